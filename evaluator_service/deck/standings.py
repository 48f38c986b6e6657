"""How one of the deck's wells stands on a day: whether it flows, and what a well beside it could share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from evaluator_service.deck.schedule import Entry
from fieldplan.deck.records import Record
from fieldplan.plan import Role

POLICIES = {
    Role.PRODUCER: ("WECON", "WTEST"),
    Role.WATER_INJECTOR: ("WECONINJ", "WTEST"),
    Role.GAS_INJECTOR: ("WECONINJ", "WTEST"),
}
"""Economic limits and retests. Given by a wildcard or a list they are the field's rule, and by name one well's."""
POLICY_KEYWORDS = {keyword for each in POLICIES.values() for keyword in each}
LIFT_ITEMS = {"VFP": 11, "THP": 10, "LIFT": 12}
"""Of WCONPROD."""

Settings = Mapping[str, Record]
"""The record in force, by its keyword: WEFAC, WGRUPCON or one of POLICIES."""
Lift = Mapping[str, float]
"""A well's table and what goes with it, by the names that WELTARG has for them."""
NO_LIFT: Lift = MappingProxyType({})


@dataclass(frozen=True)
class Standing:
    group: str = "FIELD"
    role: Role = Role.NONE
    flows: bool = False
    settings: Settings = field(default_factory=dict)
    lift: Lift = field(default_factory=dict)


def uptime_of(settings: Settings) -> float:
    share = settings["WEFAC"].literal(2) if "WEFAC" in settings else None
    return 1.0 if share is None else share


def with_uptime(settings: Settings, share: float) -> Settings:
    return {**settings, "WEFAC": blank("WEFAC").changed({2: share})}


def blank(keyword: str) -> Record:
    """A record that is all defaults."""
    return Record(keyword, "", 0, 0, 0, ("1*",))


def is_available(settings: Settings) -> bool:
    """Whether a group's limit may cut the well back."""
    return "WGRUPCON" not in settings or settings["WGRUPCON"].word(2, "YES").startswith("Y")


def is_shared(entry: Entry) -> bool:
    """Whether a record sets something that wells beside each other have in common."""
    is_policy = entry.keyword in POLICY_KEYWORDS and entry.wells != (entry.pattern,)
    return is_policy or entry.keyword in ("WEFAC", "WGRUPCON")
