"""Adds a gas phase that holds no gas, for a simulator that cannot run oil and water alone."""

from __future__ import annotations

import math
from collections.abc import Iterator

from evaluator_service.deck.edits import Edit, Item, after_name, keyword_text, record_text, rewrite
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.runspec import require
from fieldplan.deck.includes import Statement
from fieldplan.deck.records import Record
from fieldplan.units import UnitSystem

_MARGIN = 1e-4
"""Keeps the last gas saturation below 1 − Swc, which rounding could otherwise pass."""
_CONTACT_HEIGHT_M = 1000.0
_REMEDY = "Install OPM Flow's `flow`, which runs oil and water as they are."


def add_inert_gas(facts: Facts) -> Iterator[Edit]:
    if facts.runspec.phases != {"oil", "water"}:
        return
    reading, units = facts.reading, facts.runspec.units
    if facts.restart:
        raise facts.restart.record.error(
            f"The built-in simulator cannot restart an oil-water case. {_REMEDY}"
        )
    yield after_name(require(reading, "RUNSPEC"), "GAS\n")
    sizes = [statement.records[0] for statement in reading.find("TABDIMS", "RUNSPEC")]
    fluid_count = sizes[-1].integer(2, 1) if sizes else 1
    if not 0 < fluid_count < 10_000:
        raise sizes[-1].error(f"{fluid_count} is not a number of PVT tables. Correct item 2.")
    yield after_name(
        require(reading, "PROPS"), keyword_text("PVDG", [_gas(units)] * fluid_count, closed=False)
    )
    yield from _saturation_functions(facts)
    for statement in reading.find("EQUIL", "SOLUTION"):
        for record in statement.records:
            if record.tokens:
                contact = min(record.number(1) or 0.0, 0.0) - _CONTACT_HEIGHT_M / units.length.size
                yield rewrite(statement.inclusion, record, [record.changed({5: round(contact), 6: 0})])
    if not reading.find("EQUIL", "SOLUTION"):
        cell_count = math.prod(facts.runspec.dimensions)
        yield after_name(require(reading, "SOLUTION"), f"SGAS\n  {cell_count}*0 /\n")


def _gas(units: UnitSystem) -> list[Item]:
    """Pressure, formation volume factor and viscosity, in two rows."""
    bar, factor = 1 / units.pressure.size, units.gas.size / units.liquid.size
    return [1 * bar, 0.01 * factor, 0.02, 2000 * bar, 0.005 * factor, 0.03]


def _tables(statement: Statement, columns: int) -> list[Record]:
    """An empty table repeats the one before it."""
    tables: list[Record] = []
    for record in statement.records:
        table = record if record.tokens or not tables else tables[-1]
        if len(table.items) < 2 * columns or len(table.items) % columns:
            raise record.error(f"A table needs two or more rows of {columns} numbers. Correct it.")
        tables.append(table)
    return tables


def _saturation_functions(facts: Facts) -> Iterator[Edit]:
    reading = facts.reading
    props = require(reading, "PROPS")
    sizes = reading.find("TABDIMS", "RUNSPEC")
    count = sizes[-1].records[0].integer(1, 1) if sizes else 1
    rows: list[list[Item]] = []
    if found := reading.find("SWOF", "PROPS"):
        for table in _tables(found[-1], 4)[:count]:
            # With no gas, oil must flow as it does at connate water.
            rows.append([0, 0, table.number(3), 0, _most_gas(table), 1, 0, 0])
        yield after_name(props, keyword_text("SGOF", rows, closed=False))
    elif (water := reading.find("SWFN", "PROPS")) and (oil := reading.find("SOF2", "PROPS")):
        rows = [[0, 0, 0, _most_gas(table), 1, 0] for table in _tables(water[-1], 3)[:count]]
        yield after_name(props, keyword_text("SGFN", rows, closed=False))
        for statement in oil:
            yield Edit(statement.inclusion, statement.keyword.start, statement.keyword.body, "SOF3\n")
            for record, table in zip(statement.records[:count], _tables(statement, 2), strict=False):
                pairs = zip(table.items[::2], table.items[1::2], strict=True)
                text = record_text(token for saturation, flow in pairs for token in (saturation, flow, flow))
                yield Edit(statement.inclusion, record.start, record.end, text)
    else:
        raise props.keyword.error(f"The built-in simulator needs SWOF, or SWFN and SOF2, here. {_REMEDY}")


def _most_gas(water_table: Record) -> float:
    return 1 - (water_table.number(1) or 0.0) - _MARGIN
