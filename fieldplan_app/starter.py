"""A commented study file for a deck, to start from."""

from __future__ import annotations

import json
import os
import shutil
import tempfile
from datetime import timedelta
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from evaluator_service.deck import Deck
from fieldplan.deck import collect_files
from fieldplan.errors import InputError
from fieldplan.plan import Role
from fieldplan.units import UnitSystem

_TEMPLATE = Path(__file__).with_name("starter.yaml.j2")

# Plausible sizes for the commented example: length, oil rate, producer's pressure, gas price.
_EXAMPLES = {
    UnitSystem.FIELD: ("900 ft", "1500 stb/d", "1000 psi", "2.5 USD/Mscf"),
    UnitSystem.METRIC: ("300 m", "250 sm3/d", "70 bar", "0.09 USD/sm3"),
    UnitSystem.LAB: ("10 cm", "50 scc/h", "70 atm", "0.09 USD/sm3"),
}


def write_starter(deck_path: Path, target: Path) -> None:
    """The study moves one of the deck's wells, if one can be moved, and lists the others in comments."""
    if target.exists() or target.is_symlink():
        raise InputError("This file would be overwritten. Give `--out` another name.", file=target)
    if not deck_path.is_file():
        remedy = "Give the path of a .DATA file, or `--example NAME` to copy an example."
        raise InputError(f"There is no deck here. {remedy}", file=deck_path)
    deck = _read(deck_path)
    wells = [well for well in deck.wells.values() if well.cells]
    movable = [well for well in wells if not well.unmovable and well.open_day < deck.end_day]
    length, oil_rate, bhp, gas_price = _EXAMPLES[deck.units]
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters["quoted"] = lambda text: json.dumps(text, ensure_ascii=text != _printable(text))
    environment.filters["comment"] = _printable
    environment.filters["date"] = lambda day: deck.start_date + timedelta(days=day)
    text = environment.from_string(_TEMPLATE.read_text(encoding="utf-8")).render(
        name=deck_path.stem.lower(),
        path=Path(os.path.relpath(deck_path, target.absolute().parent)).as_posix(),
        deck=deck,
        wells=wells,
        moved=min(movable, key=lambda well: well.role is not Role.PRODUCER, default=None),
        example={"length": length, "oil_rate": oil_rate, "bhp": bhp, "gas_price": gas_price},
    )
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"Cannot write here ({error.strerror}). Give `--out` another path.", file=target
        ) from None


def _read(deck_path: Path) -> Deck:
    found = collect_files(deck_path)
    with tempfile.TemporaryDirectory() as folder:
        for path, source in found.files.items():
            Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
            try:
                Path(folder, path).hardlink_to(source.resolve())
            except OSError:
                shutil.copyfile(source, Path(folder, path))
        return Deck.open(Path(folder), found.root, allow_python=True)


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text)
