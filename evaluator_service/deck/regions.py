"""The numbers of tables and regions that a well's records give, and which may only restate those of its cells."""

from __future__ import annotations

from evaluator_service.deck.connections import TABLE
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.wells import DeckWell, completed_cells, with_heads
from evaluator_service.grid import Rock
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Well

_PVT_TABLE, _FIP_REGION = 11, 13
"""Items of WELSPECS."""


def follow_regions(revision: Revision, old: DeckWell, well: Well, rock: Rock) -> None:
    """A number that restates the old cells' gives way to the new cells'. Any other is the well's own, and stays."""
    _follow_saturation_tables(revision, rock)
    for item, array in ((_PVT_TABLE, "PVTNUM"), (_FIP_REGION, "FIPNUM")):
        was, now = (_lowest_region(cells, array, rock) for cells in (old.cells, well.cells))
        for entry in revision.entries if was and now and was != now else ():
            if entry.keyword == "WELSPECS" and entry.record.integer(item) == was:
                revision.set(entry, {item: now})


def _follow_saturation_tables(revision: Revision, rock: Rock) -> None:
    completions = [
        (entry, head) for entry, head in with_heads(revision.entries) if entry.keyword == "COMPDAT"
    ]
    if all(
        rock.region("SATNUM", cell) in (None, table)
        for entry, head in completions
        if (table := entry.record.integer(TABLE)) > 0
        for cell in completed_cells(entry.record, head)
    ):
        for entry, _ in completions:
            records = revision.records(entry)
            if (defaulted := list(map(_without_table, records))) != records:
                revision.replace(entry, defaulted)


def _without_table(record: Record) -> Record:
    has_table = record.keyword == "COMPDAT" and record.integer(TABLE) > 0
    return record.changed({TABLE: None}) if has_table else record


def _lowest_region(cells: tuple[Cell, ...], array: str, rock: Rock) -> int | None:
    """That of the lowest connection, which is the default for a well."""
    regions = (rock.region(array, cell) for cell in sorted(cells, key=lambda cell: -cell[2]))
    return next(filter(None, regions), None)
