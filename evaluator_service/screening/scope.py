"""Decides, from the deck's text alone, whether the screening model covers its physics."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from evaluator_service.deck.facts import Facts
from evaluator_service.screening.wells import TARGETS, read_life
from fieldplan.deck.keywords import names
from fieldplan.deck.records import Record
from fieldplan.errors import InputError

_BEYOND = {
    "vaporized oil": "VAPOIL PVTG",
    "compositional fluids": "COMPS CO2STORE H2STORE DISGASW VAPWAT API",
    "heat": "THERMAL",
    "chemical or miscible flooding": "POLYMER SURFACT FOAM ALKALINE SOLVENT MISCIBLE BRINE MICP",
    "dual porosity": "DUALPORO DUALPERM",
    "local or radial grids": "CARFIN RADFIN RADFIN4 RADIAL SPIDER COARSEN",
    "aquifers outside the grid": "AQUCT AQUFETP AQUFET AQUFLUX AQUNUM AQUCHWAT BC BCCON",
    "end-point scaling": "ENDSCALE",
    "compaction tables": "ROCKCOMP",
    "threshold pressures": "THPRES THPRESFT",
    "limits on dissolving by region": "DRSDTR DRSDTCON",
    "a restart": "RESTART",
    "actions": "ACTIONX ACTION ACTIONG ACTIONR ACTIONS ACTIONW DELAYACT PYACTION",
    "surface networks": "NETWORK GRUPNET",
    "economic or sales limits on groups": "GECON GCONSALE",
    "downtime of groups": "GEFAC",
    "drilling queues": "QDRILL",
    "these tables": "SLGOF PVZG PVCO RSCONST RSCONSTT SWOFLET SGOFLET",
}
_WELL_KEYWORDS = names(
    """WELSPECS COMPDAT WCONPROD WCONINJE WCONHIST WCONINJH WELOPEN WELTARG WEFAC WPIMULT
    COMPORD COMPLUMP WRFTPLT WPAVEDEP WWPAVE WTRACER WTEST WELDEBUG WTEMP WINJTEMP"""
)
"""Those that are followed, then those that leave the flow as it is."""
_TUBING_HEAD_ITEMS = {"WCONPROD": 10, "WCONINJE": 8}
_FIELD_RATES = {"WRAT": 4, "ORAT": 3, "GRAT": 5, "LRAT": 6}


def find_obstacle(facts: Facts) -> str:
    """What the deck has that the model lacks, and where. Empty if there is nothing."""
    return next(_obstacles(facts), "")


def _obstacles(facts: Facts) -> Iterator[str]:
    if not {"oil", "water"} <= facts.runspec.phases:
        yield "a reservoir that lacks oil or water"
    reasons = {name: reason for reason, keywords in _BEYOND.items() for name in keywords.split()}
    for statement in facts.reading.statements:
        if statement.name in reasons and statement.section != "SUMMARY":
            yield f"{reasons[statement.name]} ({statement.keyword})"
    for statement in facts.reading.find("DRSDT", "SCHEDULE")[1:]:
        yield f"a limit on dissolving that changes ({statement.keyword})"
    for entry in facts.schedule.group_entries:
        record = entry.record
        if entry.keyword != "GCONPROD" or entry.pattern != "FIELD" or not _cuts_rates(record):
            yield f"group controls other than caps on the field's rates ({record})"
    try:
        field_limits(facts)
        for entries in facts.schedule.by_well.values():
            yield from (f"this well control ({e.record})" for e in entries if not _is_followed(e.record))
            read_life(entries, facts.runspec.units)
    except InputError as error:
        yield f"a formula in place of a number ({error.mistakes[0].file}:{error.mistakes[0].line})"


def _cuts_rates(record: Record) -> bool:
    return record.word(2, "NONE") in (*_FIELD_RATES, "NONE") and record.word(7, "NONE") in ("RATE", "NONE")


def _is_followed(record: Record) -> bool:
    keyword = record.keyword
    if keyword in _TUBING_HEAD_ITEMS and record.text(_TUBING_HEAD_ITEMS[keyword], "0").strip("0."):
        return False
    if keyword in ("WCONINJE", "WCONINJH"):
        return record.word(2) in ("WATER", "WAT", "GAS")
    if keyword in ("WELOPEN", "WPIMULT"):
        return not any(record.integer(item) > 0 for item in (6, 7))
    return record.word(2) in TARGETS if keyword == "WELTARG" else keyword in _WELL_KEYWORDS


def field_limits(facts: Facts) -> list[tuple[float, list[float]]]:
    """From each day on, the most water, oil, gas and liquid that the deck lets the field produce, in m3."""
    units = facts.runspec.units

    def limit(record: Record, name: str) -> float:
        rate = record.number(_FIELD_RATES[name])
        holds = record.word(2) == name or record.word(7) == "RATE"
        return rate * units.rate(gas=name == "GRAT").size if holds and rate is not None else inf

    return [(e.day, [limit(e.record, name) for name in _FIELD_RATES]) for e in facts.schedule.group_entries]
