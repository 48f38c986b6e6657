"""The time and the wells that a restarted deck takes over from its base case."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import resfo

from fieldplan.deck.includes import Reading
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Role
from fieldplan.units import UnitSystem

_ROLES = {1: Role.PRODUCER, 3: Role.WATER_INJECTOR, 4: Role.GAS_INJECTOR}
_ARRAYS = ("INTEHEAD", "DOUBHEAD", "ZWEL", "IWEL", "SWEL", "ICON", "SCON", "ZGRP", "IGRP")


class InheritedWell(NamedTuple):
    """In the deck's units."""

    role: Role
    cells: tuple[Cell, ...]
    open_factors: dict[Cell, float]
    """The connection factor in each cell that is open."""
    datum: float
    group: str
    is_open: bool
    uptime: float
    lift: dict[str, float]
    """A producer's table and what goes with it, by the names that WELTARG has for them."""


@dataclass(frozen=True)
class Restart:
    record: Record
    day: float
    wells: dict[str, InheritedWell]
    parents: dict[str, str]
    """Of each group."""
    skips: bool
    """Whether the schedule starts from the beginning, with SKIPREST, rather than from the restart."""


def read_restart(reading: Reading, units: UnitSystem) -> Restart | None:
    references = [reference for reference in reading.references if reference.record.keyword == "RESTART"]
    if not references:
        return None
    record, located = references[-1].record, references[-1].files[0]
    step = record.integer(2)
    try:
        arrays = _read_step(located.file, step, unified=located.path.endswith("UNRST"))
        day = float(arrays["DOUBHEAD"][0]) * units.time.size
        if not 0 <= day < 1e7:
            raise ValueError
        groups = _group_names(arrays)
        wells, parents = _wells(arrays, groups), _parents(arrays, groups)
        return Restart(record, day, wells, parents, bool(reading.find("SKIPREST")))
    except (ValueError, LookupError, TypeError, AttributeError, OSError, resfo.ResfoParsingError):
        raise record.error(
            f"{located.name} does not hold report step {step}. "
            "Run the base case again, with RPTRST asking for that step."
        ) from None


def _read_step(file: Path, step: int, *, unified: bool) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    reached = not unified
    for entry in resfo.lazy_read(file):
        name = entry.read_keyword().strip()
        if name == "SEQNUM" and unified:
            if reached:
                break
            numbers: Any = entry.read_array()
            reached = numbers[0] == step
        elif reached and name in _ARRAYS and name not in arrays:
            arrays[name] = entry.read_array()
    return arrays


def _name(word: object) -> str:
    return (word.decode("latin-1") if isinstance(word, bytes) else str(word)).strip()


def _group_names(arrays: dict[str, Any]) -> dict[int, str]:
    """By their numbers, from 1, and without FIELD."""
    words = arrays.get("ZGRP", ())[:: max(int(arrays["INTEHEAD"][39]), 1)]
    return {number: name for number, name in enumerate(map(_name, words), 1) if name not in ("", "FIELD")}


def _parents(arrays: dict[str, Any], groups: dict[int, str]) -> dict[str, str]:
    most_members, size = (int(arrays["INTEHEAD"][index]) for index in (19, 36))
    return {
        name: groups.get(int(arrays["IGRP"][(number - 1) * size + most_members + 28]), "FIELD")
        for number, name in groups.items()
    }


def _wells(arrays: dict[str, Any], groups: dict[int, str]) -> dict[str, InheritedWell]:
    count, most_cells, well_size, figures_size, name_size, cell_size, factors_size = (
        int(arrays["INTEHEAD"][index]) for index in (16, 17, 24, 25, 27, 32, 33)
    )
    wells = {}
    for index in range(min(count, len(arrays.get("ZWEL", ())))):
        name = arrays["ZWEL"][index * name_size]
        well = arrays["IWEL"][index * well_size :]
        connections = range(min(int(well[4]), len(arrays["ICON"])))
        starts = [(index * most_cells + number) * cell_size for number in connections]
        cells = tuple((int(i), int(j), int(k)) for i, j, k in (arrays["ICON"][s + 1 : s + 4] for s in starts))
        factors = {
            cell: float(arrays["SCON"][start // cell_size * factors_size])
            for cell, start in zip(cells, starts, strict=True)
            if arrays["ICON"][start + 5] > 0
        }
        figures = arrays["SWEL"][index * figures_size :]
        role = _ROLES.get(int(well[6]), Role.PRODUCER)
        lift = {"THP": float(figures[5]), "VFP": float(well[11]), "LIFT": float(figures[10])}
        wells[_name(name)] = InheritedWell(
            role,
            cells,
            factors,
            datum=float(figures[9]),
            group=groups.get(int(well[5]), "FIELD"),
            is_open=well[10] > 0,
            uptime=round(float(figures[24]), 6) or 1.0,
            lift={key: value for key, value in lift.items() if role is Role.PRODUCER and 0 < value < 1e10},
        )
    return wells
