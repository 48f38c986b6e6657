"""Changes a limit between two of the deck's control records, and reopens nothing."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from math import isclose
from typing import NamedTuple

from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.edits import Item, keyword_text, lone_record_text
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.formulas import Formulas
from evaluator_service.deck.last_state import PRESSURES
from evaluator_service.deck.limits import INJECTOR_BHP_BAR
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry, matches
from evaluator_service.deck.standings import LIFT_ITEMS
from evaluator_service.deck.wells import status_of
from fieldplan.deck.keywords import names
from fieldplan.deck.records import Record, readable
from fieldplan.errors import InputError
from fieldplan.plan import Role
from fieldplan.units import ATMOSPHERE_BAR, UnitSystem

_INJECTOR_ITEMS = {"RESV": 6, "BHP": 7, "THP": 8, "VFP": 9}
LIMIT_ITEMS = {
    Role.PRODUCER: {"ORAT": 4, "LRAT": 7, "GRAT": 6, "WRAT": 5, "RESV": 8, "BHP": 9, **LIFT_ITEMS},
    Role.WATER_INJECTOR: {"WRAT": 5, **_INJECTOR_ITEMS},
    Role.GAS_INJECTOR: {"GRAT": 5, **_INJECTOR_ITEMS},
}
"""Of WCONPROD and WCONINJE."""
TUBING = ("VFP", "LIFT")
"""These stand among the limits, but are none, and no formula can stand for them."""
_ANY_RATE = 1e15
_TARGET_VALUE = 3
_AT_ONCE = 0.001
"""As the time between two tests."""
_ECONOMIC_LIMITS = names("WECON WECONINJ WECONT CECON CECONT")
_WORKOVERS = names("CON +CON WELL PLUG")

Limits = dict[str, float]
"""In the deck's units, by the name that WELTARG has for each."""


class Change(NamedTuple):
    """The limits that take a new value on a day, with the deck's control record and the well's status then."""

    day: float
    limits: Limits
    control: Entry
    status: str
    table: float | None = None
    """The lift table that the well has, which that record may leave out."""


def no_limit(name: str, role: Role, day: float, facts: Facts) -> float:
    """What a control record of that day means by leaving a limit out. No number says that of a THP."""
    if name != "BHP":
        return _ANY_RATE
    is_producer = role is Role.PRODUCER
    settings = [
        each for each in facts.reading.find("FBHPDEF", "SCHEDULE") if facts.schedule.days[each] <= day
    ]
    for record in settings[-1].records[:1] if settings else ():
        if given := record.literal(1 if is_producer else 2):
            return given
    return (ATMOSPHERE_BAR if is_producer else INJECTOR_BHP_BAR) / facts.runspec.units.pressure.size


def retest(well: str, role: Role, day: float, old: Limits, new: Limits, facts: Facts) -> str:
    """Where a limit is eased, one more try for a well that the old one kept from flowing.

    Simulators shut such a well for good. The test is of physical causes alone, and gives way to the deck's own.
    """
    is_eased = any(
        value < old[name] if name in PRESSURES and role is Role.PRODUCER else value > old[name]
        for name, value in new.items()
        if name in old and name not in TUBING and not isclose(value, old[name], rel_tol=1e-6)
    )
    entries = facts.schedule.by_well.get(well, ())
    if not is_eased or any(entry.keyword == "WTEST" and entry.day <= day for entry in entries):
        return ""
    return keyword_text("WTEST", [[well, _AT_ONCE, "P", 1]])


def group_closers(groups: Collection[str], role: Role, day: float, facts: Facts) -> Iterator[Record]:
    """The records under which the simulator may have closed a well below these groups by a day."""
    for keyword in ("GECON", "GECONT", "GCONSALE", "GCONPROD") if role is Role.PRODUCER else ():
        for statement in facts.reading.find(keyword, "SCHEDULE"):
            for record in statement.records if facts.schedule.days[statement] < day else ():
                closes = keyword != "GCONPROD" or any(record.word(i) in _WORKOVERS for i in (7, 11, 12, 13))
                if closes and any(matches(record.text(1), group) for group in groups):
                    yield record


def refusal_of_first_thp(well: str, day: float, cause: Record) -> InputError:
    return InputError(
        f"{readable(well)} cannot take its first THP limit on day {day:g}: that needs a new control record, which "
        f"could undo what {cause} has done to it. Give it a `thp` from the start too, however loose."
    )


class LaterLimits:
    """Puts a formula in the record that last set a limit, and assigns to it.

    Where that record cannot take one, the limit is given anew, unless that could reopen the well.
    """

    def __init__(self, revision: Revision, role: Role, facts: Facts, formulas: Formulas) -> None:
        self._revision, self._role, self._facts, self._formulas = revision, role, facts, formulas
        self._restart_day = facts.timeline.snap(facts.restart.day) if facts.restart else 0.0
        self._carrying: set[tuple[Entry, str]] = set()
        """The records whose value for a limit a formula has taken over."""

    def write(self, changes: list[Change]) -> None:
        well, anew, in_force = self._revision.name, list[Change](), Limits()
        for change in changes:
            assigned, rest, old = Limits(), Limits(), Limits()
            for name, value in change.limits.items():
                setter = self._setter(change, name)
                if setter.day == change.day or (name in TUBING and self._value(setter, name) == value):
                    continue
                if (earlier := in_force.get(name, self._value(setter, name))) is not None:
                    old[name] = earlier
                is_last = all(name not in later.limits for later in changes if later.day > change.day)
                if change.day == self._restart_day and is_last and self._takes_target(change.control, name):
                    self._add(change.day, self._targets_text({name: value}))
                elif (setter, name) in self._carrying or self._carry(setter, name, change):
                    assigned[name] = value
                else:
                    rest[name] = value
            self._add(change.day, self._formulas.assignment(well, assigned, change.day))
            self._add(change.day, retest(well, self._role, change.day, old, change.limits, self._facts))
            in_force |= change.limits
            if rest:
                anew.append(change._replace(limits=rest))
        given: dict[Entry, Limits] = {}
        for change in anew:
            limits = given[change.control] = given.get(change.control, {}) | change.limits
            self._add(change.day, self._given_anew(change._replace(limits=limits)))

    def status_for_record(self, day: float) -> str:
        """That of a control record which brings the well's first THP. Raises InputError if it is not known."""
        for cause in [*self._closers(day), *self._acting(day)][:1]:
            raise refusal_of_first_thp(self._revision.name, day, cause)
        return self._revision.state(day).status

    def _add(self, day: float, text: str) -> None:
        self._revision.additions += [(day, text)] * bool(text)

    def _revised(self, entry: Entry) -> list[Record]:
        return self._revision.changes.get(entry, [entry.record])

    def _targets(self, change: Change) -> list[Entry]:
        """Those since the control record that the plan has left in."""
        entries = self._revision.entries
        return [
            entry
            for entry in entries[entries.index(change.control) :]
            if entry.keyword in keywords.TARGETS
            and entry.day <= change.day
            and not entry.action
            and self._revised(entry)
        ]

    def _setter(self, change: Change, name: str) -> Entry:
        return [change.control, *(each for each in self._targets(change) if each.record.word(2) == name)][-1]

    def _item(self, setter: Entry, name: str) -> int:
        return _TARGET_VALUE if setter.keyword in keywords.TARGETS else LIMIT_ITEMS[self._role][name]

    def _value(self, setter: Entry, name: str) -> float | None:
        """None where the record gives no plain number."""
        record, item = self._revised(setter)[0], self._item(setter, name)
        if name in LIFT_ITEMS and not record.literal(item):
            return None
        if setter.keyword in keywords.PREDICTION and not record.token(item):
            return no_limit(name, self._role, setter.day, self._facts)
        return None if setter.keyword in ("WTMULT", "WTADD") else record.literal(item)

    def _carry(self, setter: Entry, name: str, change: Change) -> bool:
        """Has a formula take over a record's value. Returns whether it could."""
        well, is_control = self._revision.name, setter is change.control
        item, value = self._item(setter, name), self._value(setter, name)
        if self._formulas.adopt(well, name, self._revised(setter)[0].text(item), change.day):
            return True
        is_skipped = setter.day < self._restart_day
        # A history that stays as it is need be simulated only once.
        is_past = max(setter.day, self._restart_day) < self._facts.forecast_day
        if (
            value is None
            or name in TUBING
            or (is_past and not any(self._closers(change.day)) and not any(self._acting(change.day)))
            or ((is_skipped or not is_control) and not self._takes_target(change.control, name))
        ):
            return False
        formula = self._formulas.name(well, name)
        if is_skipped:
            # A well that the base case has closed is shut in the restart, and WELTARG leaves it so.
            text = self._formulas.assignment(well, {name: value}, self._restart_day)
            self._add(self._restart_day, text + self._targets_text({name: formula}))
        else:
            self._formulas.assign_before(setter, well, {name: value})
            self._revision.set(setter, {item: formula})
        self._carrying.add((setter, name))
        return True

    def _takes_target(self, control: Entry, name: str) -> bool:
        """Flow's WELTARG cannot give an injector a first rate, and reads other first values in metric units."""
        record, item = self._revised(control)[0], LIMIT_ITEMS[self._role][name]
        if name in LIFT_ITEMS:
            return bool(record.token(item)) and record.literal(item) != 0
        if record.token(item):
            return True
        if self._role is not Role.PRODUCER and name != "BHP":
            return False
        return self._facts.runspec.units is UnitSystem.METRIC or control.day < self._restart_day

    def _given_anew(self, change: Change) -> str:
        takes_targets = all(self._takes_target(change.control, name) for name in change.limits)
        for cause in [*self._closers(change.day), *(() if takes_targets else self._acting(change.day))][:1]:
            if "THP" in change.limits and not self._takes_target(change.control, "THP"):
                raise refusal_of_first_thp(self._revision.name, change.day, cause)
            name = next(iter(change.limits))
            raise self._revision.refusal(
                f"cannot take a new {name} limit on day {change.day:g}: that could undo what {cause} has done "
                f"to it. Give that limit as a number in {change.control.record}, and change it only by WELTARG."
            )
        return self._targets_text(change.limits) if takes_targets else self._restated(change)

    def _targets_text(self, limits: Mapping[str, Item]) -> str:
        return keyword_text("WELTARG", [[self._revision.name, *limit] for limit in limits.items()])

    def _restated(self, change: Change) -> str:
        """The control record again, with these limits and the targets set since."""
        control = change.control
        items: dict[int, Item] = {LIMIT_ITEMS[self._role][name]: v for name, v in change.limits.items()}
        table_item = LIMIT_ITEMS[self._role]["VFP"]
        if "THP" in change.limits and not self._revised(control)[0].literal(table_item):
            items.setdefault(table_item, change.table)
        items[keywords.STATUS_ITEMS[control.keyword]] = change.status
        records = [self._revised(control)[0].changed(items)]
        records += [
            self._revised(e)[0] for e in self._targets(change) if e.record.word(2) not in change.limits
        ]
        well = self._revision.name
        return "".join(lone_record_text(each.changed({1: well})) for each in records)

    def _closers(self, day: float) -> Iterator[Record]:
        """The records under which the simulator may have closed the well by a day."""
        yield from (e.record for e in self._revision.entries if e.keyword in _ECONOMIC_LIMITS and e.day < day)
        groups = self._facts.groups.ever_above(self._revision.name)
        yield from group_closers(groups, self._role, day, self._facts)

    def _acting(self, day: float) -> Iterator[Record]:
        """The records by which an action may have changed the well's status or targets by a day."""
        for entry in (each for each in self._revision.entries if each.action and each.day < day):
            if status_of(entry.record) or entry.keyword in keywords.TARGETS:
                yield entry.record
