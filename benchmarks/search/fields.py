"""The fields, and the budgets at which the methods are compared on each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.search.channel import write_channel_field

ROOT = Path(__file__).resolve().parents[2]
_PUBLIC_STUDIES = ROOT.parent / "shared" / "studies"


@dataclass(frozen=True)
class Field:
    study: Callable[[Path], Path]
    """Gives the study file. A generated field is written into the empty folder that it is passed."""
    peer_budget: int
    auto_budgets: tuple[int, ...]
    simulators: Path | None = None
    has_baseline: bool = True

    def budgets(self, method: str) -> tuple[int, ...]:
        return self.auto_budgets if method == "auto" else (self.peer_budget,)


FIELDS = {
    "offshore": Field(lambda _: ROOT / "examples" / "offshore" / "study.yaml", 300, (10, 50)),
    "channel": Field(write_channel_field, 20, (20,), Path(__file__).with_name("channel-simulators.yaml")),
    "spe1-move-producer": Field(lambda _: _PUBLIC_STUDIES / "spe1-move-producer.yaml", 40, (40,)),
    "spe9-infill": Field(lambda _: _PUBLIC_STUDIES / "spe9-infill.yaml", 30, (30,), has_baseline=False),
}
