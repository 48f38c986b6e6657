"""Decides, from the deck's text alone, whether the screening model covers its physics."""

from __future__ import annotations

from collections.abc import Iterator

from evaluator_service.deck.facts import Facts
from evaluator_service.deck.schedule import matches
from evaluator_service.screening.groups import GroupRules, only_cuts_rates
from evaluator_service.screening.lifts import find_table
from evaluator_service.screening.limits import TARGETS, WORKOVERS, Lift
from evaluator_service.screening.wells import read_life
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
    "a flux or pressure that is set at the edge": "AQUFLUX AQUCHWAT AQUCHGAS BC BCCON",
    "compaction tables": "ROCKCOMP",
    "threshold pressures on faults": "THPRESFT",
    "limits on dissolving by region": "DRSDTR DRSDTCON",
    "actions": "ACTIONX ACTION ACTIONG ACTIONR ACTIONS ACTIONW DELAYACT PYACTION",
    "surface networks": "NETWORK GRUPNET",
    "economic or sales limits on groups": "GECON GCONSALE",
    "drilling queues": "QDRILL",
    "these tables": "SLGOF PVZG PVCO RSCONST RSCONSTT SWOFLET SGOFLET",
}
_WELL_KEYWORDS = names(
    """WELSPECS COMPDAT WCONPROD WCONINJE WCONHIST WCONINJH WELOPEN WELTARG WEFAC WPIMULT WECON
    COMPORD COMPLUMP WRFTPLT WPAVEDEP WWPAVE WTRACER WTEST WELDEBUG WTEMP WINJTEMP WVFPEXP"""
)
"""Those that are followed, then those that leave the flow as it is."""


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
    if facts.restart and not facts.restart.skips:
        yield f"a restart without SKIPREST, whose controls the deck does not show ({facts.restart.record})"
    for entry in facts.schedule.group_entries:
        if not only_cuts_rates(entry.record):
            yield f"this group control ({entry.record})"
    for entry in facts.schedule.downtime_entries:
        if matches(entry.pattern, "FIELD"):
            yield f"downtime of the whole field ({entry.record})"
    try:
        GroupRules(facts)
        lifts: dict[Lift | None, str] = {}
        for name, entries in facts.schedule.by_well.items():
            yield from (f"this well control ({e.record})" for e in entries if not _is_followed(e.record))
            lifts |= {limits.lift: name for *_, limits in read_life(entries, facts.runspec.units).periods}
        for lift, name in lifts.items():
            if lift and not find_table(facts.reading, lift):
                yield f"the lift table of {facts.wells[name].name} ({lift.keyword} number {lift.table})"
    except InputError as error:
        yield f"a formula in place of a number ({error.mistakes[0].file}:{error.mistakes[0].line})"


def _is_followed(record: Record) -> bool:
    keyword = record.keyword
    if keyword in ("WCONINJE", "WCONINJH"):
        return record.word(2) in ("WATER", "WAT", "GAS")
    if keyword in ("WELOPEN", "WPIMULT"):
        return not any(record.integer(item) > 0 for item in (6, 7))
    if keyword == "WGRUPCON":
        return record.word(2, "YES").startswith("Y")
    if keyword == "WECON":
        is_plain = (record.word(8, "NO")[0], record.text(9).strip("'"), record.word(10, "RATE")) == (
            "N",
            "",
            "RATE",
        )
        has_more_limits = any(record.number(item) for item in (11, 13, 14, 15, 16))
        return is_plain and not has_more_limits and record.word(7, "NONE") in (*WORKOVERS, "NONE")
    return record.word(2) in TARGETS if keyword == "WELTARG" else keyword in _WELL_KEYWORDS
