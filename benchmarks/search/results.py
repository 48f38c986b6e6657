"""What is kept of each study: a file beside its database, and a line in the exported results."""

from __future__ import annotations

import json
import shutil
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

CURVE_FILE = "curve.json"


@dataclass(frozen=True, order=True)
class Case:
    """One study. A method may plan by its budget, so each budget is a study of its own."""

    field: str
    method: str
    budget: int
    seed: int

    def folder(self, store: Path) -> Path:
        return store / self.field / f"{self.method}-budget{self.budget}-seed{self.seed}"


@dataclass
class Curve:
    """The lists have an entry for each real run, and the times count from the study's start."""

    case: Case
    best_npv: list[float | None] = field(default_factory=list)
    cpu_seconds: list[float] = field(default_factory=list)
    wall_seconds: list[float] = field(default_factory=list)
    failed_runs: int = 0
    simulator: str = ""
    own_stop: str = ""
    """The reason, if the method stopped by itself before its budget was spent."""

    @property
    def runs(self) -> int:
        return len(self.best_npv)

    def reached(self, runs: int) -> bool:
        return self.runs >= runs or bool(self.own_stop)

    def index(self, runs: int) -> int:
        """The entry that stands after so many runs."""
        return min(runs, self.runs) - 1


def read_curves(path: Path) -> list[Curve]:
    records = json.loads(path.read_text()) if path.exists() else []
    return [Curve(**{**record, "case": Case(**record["case"])}) for record in records]


def write_curves(path: Path, curves: Iterable[Curve]) -> None:
    lines = [json.dumps(asdict(curve), separators=(",", ":")) for curve in curves]
    draft = path.with_suffix(".draft")
    draft.write_text("[\n" + ",\n".join(lines) + "\n]\n")
    draft.replace(path)


def gather(exported: Path, store: Path) -> list[Curve]:
    """The exported curves and the store's. Where both have a study, the longer counts, or else the store's."""
    paths = [exported, *store.glob(f"*/*/{CURVE_FILE}")]
    by_length = sorted((curve for path in paths for curve in read_curves(path)), key=lambda curve: curve.runs)
    curves = {curve.case: curve for curve in by_length if curve.runs}
    return [curves[case] for case in sorted(curves)]


def discard(exported: Path, store: Path, cases: Collection[Case]) -> None:
    for case in cases:
        if case.folder(store).exists():
            shutil.rmtree(case.folder(store))
    write_curves(exported, [curve for curve in read_curves(exported) if curve.case not in cases])
