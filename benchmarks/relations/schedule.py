"""A schedule as data, which can be changed as an engineer would change it, and written as a deck."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from itertools import groupby, pairwise

from benchmarks.relations import reservoir
from benchmarks.relations.reservoir import Column, Item, Quantity

PRODUCER, WATER_INJECTOR, GAS_INJECTOR = "producer", "water_injector", "gas_injector"
DAYS = 8
"""Each step is a day, which Flow takes in one go: the runs that are compared then have the same time steps."""

LIMIT_ITEMS = {"WCONPROD": {"oil_rate": 4, "liquid_rate": 7, "bhp": 9}, "WCONINJE": {"rate": 5, "bhp": 7}}
"""Where a control record holds each limit that a study can give."""
TARGET_LIMITS = {"ORAT": "oil_rate", "LRAT": "liquid_rate", "WRAT": "rate", "GRAT": "rate", "BHP": "bhp"}
TARGETS = ("WELTARG", "WTMULT")
COLUMN_ITEMS = {
    "WELSPECS": (3, 4),
    "COMPDAT": (2, 3),
    "COMPLUMP": (2, 3),
    "WELOPEN": (3, 4),
    "WPIMULT": (3, 4),
}

Limits = dict[str, Quantity]


@dataclass(frozen=True)
class Record:
    day: int
    keyword: str
    name: str
    """Its first item: a well, a group, a wildcard or a list."""
    items: Mapping[int, Item] = field(default_factory=dict)
    """The others, by number. Those left out are defaulted."""
    trigger: Quantity | None = None
    """Puts it in an action, which runs once the field has made this much oil."""

    def changed(self, items: Mapping[int, Item]) -> Record:
        return replace(self, items={**self.items, **items})

    def text(self, units: str) -> str:
        last = max((number for number, item in self.items.items() if item is not None), default=1)
        words = [reservoir.item_text(self.items.get(number), units) for number in range(2, last + 1)]
        return f"  '{self.name}' {' '.join(words)} /\n"


@dataclass(frozen=True)
class Well:
    name: str
    role: str
    group: str
    heel: Column
    length: int
    """In columns, toward larger i. A vertical well has one."""
    day: int
    """Of its WELSPECS."""

    @property
    def columns(self) -> list[Column]:
        return [(self.heel[0] + step, self.heel[1]) for step in range(self.length)]


@dataclass(frozen=True)
class Schedule:
    units: str
    wells: tuple[Well, ...]
    records: tuple[Record, ...]
    """Those of one day are written in this order."""
    report_days: tuple[int, ...]
    dated_days: frozenset[int]
    """The reports that DATES gives, and not TSTEP."""
    reports_only: bool

    def covering(self) -> Iterator[tuple[Record, list[str]]]:
        """Each record in order of time, and the wells that it applies to."""
        defined: list[str] = []
        lists: dict[str, list[str]] = {}
        for record in sorted(self.records, key=lambda record: record.day):
            if record.keyword == "WELSPECS" and record.name not in defined:
                defined.append(record.name)
            if record.keyword == "WLIST":
                action, *named = map(str, record.items.values())
                others = [name for name in lists.get(record.name, []) if name not in named]
                lists[record.name] = {"NEW": named, "ADD": others + named, "DEL": others}[action]
            if record.keyword == "WLIST" or record.keyword.startswith("G"):
                yield record, []
            else:
                yield (
                    record,
                    lists.get(record.name, [name for name in defined if fnmatchcase(name, record.name)]),
                )

    def of(self, well: Well, *keywords: str) -> list[Record]:
        return [
            record for record, names in self.covering() if well.name in names and record.keyword in keywords
        ]

    def layers(self, well: Well) -> list[int]:
        spans = [
            (int(str(record.items[4])), int(str(record.items[5]))) for record in self.of(well, "COMPDAT")
        ]
        return sorted({k for first, last in spans for k in range(first, last + 1)})

    def limits(self, well: Well, day: int) -> Limits:
        """Those in force when all of the day's records are read."""
        limits: dict[str, Item] = {}
        for record in self.of(well, *TARGETS, *LIMIT_ITEMS):
            if record.day <= day and record.keyword in TARGETS:
                name, value = TARGET_LIMITS[str(record.items[2])], record.items[3]
                if isinstance(value, float) and isinstance(old := limits.get(name), Quantity):
                    value = replace(old, value=old.value * value)
                limits[name] = value
            elif record.day <= day:
                limits = {name: record.items.get(item) for name, item in LIMIT_ITEMS[record.keyword].items()}
        return {name: limit for name, limit in limits.items() if isinstance(limit, Quantity)}

    def free_heels(self, length: int = 1) -> list[Column]:
        taken = {column for well in self.wells for column in well.columns}
        side = range(1, reservoir.SIDE + 1)
        heels = [(i, j) for i in side[: len(side) - length + 1] for j in side]
        return [(i, j) for i, j in heels if taken.isdisjoint((i + step, j) for step in range(length))]

    def adding(self, *records: Record, wells: tuple[Well, ...] = ()) -> Schedule:
        return replace(self, records=(*self.records, *records), wells=(*self.wells, *wells))

    def without(self, is_dropped: Callable[[Record], bool]) -> Schedule:
        return replace(self, records=tuple(record for record in self.records if not is_dropped(record)))

    def revised(self, well: Well, revise: Callable[[Record], Record]) -> Schedule:
        """With each record that names the well revised."""
        return replace(self, records=tuple(revise(r) if r.name == well.name else r for r in self.records))

    def spelled_out(self) -> Schedule:
        """The same schedule without wildcards and lists."""
        records = [
            replace(record, name=name)
            for record, names in self.covering()
            for name in ([record.name] if record.keyword.startswith("G") else names)
        ]
        return replace(self, records=tuple(records))

    def unreported(self, day: int) -> Schedule:
        """Without this day's report, if nothing happens then, so that an edit must split a step."""
        if any(record.day == day for record in self.records):
            return self
        return replace(self, report_days=tuple(each for each in self.report_days if each != day))

    def deck(self) -> str:
        text = reservoir.sections(self.units) + "RPTONLY\n" * self.reports_only + "SCHEDULE\n"
        open_keyword = ""
        closings = {"": "", "DATES": "/\n", "TSTEP": "  /\n"}
        for day, next_day in pairwise((0, *self.report_days)):
            todays = [record for record in self.records if record.day == day]
            step = "DATES" if next_day in self.dated_days else "TSTEP"
            if todays or step != open_keyword:
                text += closings[open_keyword]
                text += "".join(self._keywords(todays))
                text += f"{step}\n"
                open_keyword = step
            if step == "DATES":
                text += f"  {reservoir.date_of(next_day):%d %b %Y} /\n".upper()
            else:
                text += f"  {reservoir.item_text(Quantity(next_day - day, 'day'), self.units)}\n"
        return f"{text}{closings[open_keyword]}END\n"

    def _keywords(self, todays: list[Record]) -> Iterator[str]:
        runs = groupby(todays, lambda record: (record.keyword, record.trigger))
        for number, ((keyword, trigger), records) in enumerate(runs):
            text = f"{keyword}\n{''.join(record.text(self.units) for record in records)}/\n"
            if trigger:
                condition = f"FOPT > {reservoir.item_text(trigger, self.units)}"
                text = f"ACTIONX\n  A{todays[0].day}N{number} 1 /\n  {condition} /\n/\n{text}ENDACTIO\n"
            yield text


def control(day: int, name: str, role: str, limits: Limits, status: str = "OPEN") -> Record:
    """A WCONPROD or WCONINJE in the mode of the first limit."""
    mode = {"oil_rate": "ORAT", "liquid_rate": "LRAT", "rate": "RATE", "bhp": "BHP"}[next(iter(limits))]
    if role == PRODUCER:
        record = Record(day, "WCONPROD", name, {2: status, 3: mode})
    else:
        record = Record(day, "WCONINJE", name, {2: phase(role), 3: status, 4: mode})
    return record.changed({LIMIT_ITEMS[record.keyword][name]: limit for name, limit in limits.items()})


def phase(role: str) -> str:
    return {PRODUCER: "OIL", WATER_INJECTOR: "WATER", GAS_INJECTOR: "GAS"}[role]
