"""Draws a schedule from a seed."""

from __future__ import annotations

from dataclasses import replace
from random import Random

from benchmarks.relations import reservoir
from benchmarks.relations.reservoir import Item, Quantity, bar, metres, productivity, rate
from benchmarks.relations.schedule import (
    DAYS,
    GAS_INJECTOR,
    PRODUCER,
    WATER_INJECTOR,
    Limits,
    Record,
    Schedule,
    Well,
    control,
    phase,
)

_LIST = "*LIST"
# The groups that producers and injectors are drawn from, and each group's parent.
_LAYOUTS: list[tuple[list[str], list[str], dict[str, str]]] = [
    (["G"], ["G"], {}),
    (["GP"], ["GI"], {}),
    (["GP"], ["GI"], {"GP": "PLAT", "GI": "PLAT", "PLAT": "FIELD"}),
    (["GA", "GB"], ["GA", "GB"], {}),
    (["GA", "GB"], ["GI"], {"GA": "PLAT", "GB": "PLAT", "PLAT": "FIELD"}),
]


def generate(seed: int) -> Schedule:
    return _Draft(Random(seed)).schedule


def draw_limits(random: Random, role: str) -> Limits:
    """A pressure and perhaps rates, any of which may bind. The first is the mode of control."""
    limits = {"bhp": bar(random.randint(50, 80) if role == PRODUCER else random.randint(125, 160))}
    if role == PRODUCER:
        rates = {"oil_rate": rate(random.randint(40, 200)), "liquid_rate": rate(random.randint(60, 300))}
    elif role == WATER_INJECTOR:
        rates = {"rate": rate(random.randint(40, 250))}
    else:
        rates = {"rate": rate(random.randint(20, 90) * 100, "gas")}
    limits |= {name: limit for name, limit in rates.items() if random.random() < 0.45}
    return dict(random.sample(list(limits.items()), len(limits)))


class _Draft:
    def __init__(self, random: Random) -> None:
        self._random = random
        days = tuple(range(1, DAYS + 1))
        dated_share = random.choice([0, 0.5, 1])
        self.schedule = Schedule(
            units=random.choices(reservoir.UNIT_SYSTEMS, [4, 5, 1])[0],
            wells=(),
            records=(),
            report_days=days,
            dated_days=frozenset(day for day in days if self._chance(dated_share)),
            reports_only=self._chance(0.2),
        )
        producing, injecting, parents = random.choice(_LAYOUTS)
        self._add(*(Record(0, "GRUPTREE", group, {2: parent}) for group, parent in parents.items()))
        self._parents = list(dict.fromkeys(["FIELD", *parents.values()]))
        self._groups = {"P": producing, "I": injecting}
        injector = GAS_INJECTOR if self._chance(0.15) else WATER_INJECTOR
        for stem, role, groups, most in (("P", PRODUCER, producing, 3), ("I", injector, injecting, 2)):
            for number in range(1, random.randint(1, most) + 1):
                day = random.randint(1, DAYS - 3) if number > 1 and self._chance(0.3) else 0
                self._drill(f"{stem}{number}", role, random.choice(groups), day)
        self._add(Record(0, "WLIST", _LIST, dict(enumerate(["NEW", *self._some_names(0)], start=2))))
        events = [
            *(self._shut_well, self._shut_connections, self._shut_connections, self._work_over),
            *(self._multiply, self._set_productivity, self._set_downtime, self._set_economic_limit),
            *(self._set_controls, self._set_target, self._limit_group, self._change_list),
            *(self._regroup, self._retest, self._guide, self._act, self._complete_several),
        ]
        days_of_events = [
            0 if self._chance(0.3) else random.randrange(DAYS) for _ in range(random.randint(3, 12))
        ]
        for day in sorted(days_of_events):
            random.choice(events)(day)

    def _chance(self, share: float) -> bool:
        return self._random.random() < share

    def _add(self, *records: Record) -> None:
        self.schedule = self.schedule.adding(*records)

    def _wells(self, day: int) -> list[Well]:
        return [well for well in self.schedule.wells if well.day <= day]

    def _some_names(self, day: int) -> list[str]:
        producers = [well.name for well in self._wells(day) if well.role == PRODUCER]
        return self._random.sample(producers, self._random.randint(1, len(producers)))

    def _pick(self, day: int, *, any_role: bool = True, role: str = "") -> tuple[str, Well]:
        """A name, wildcard or list, and a well that stands for those that it covers."""
        well = self._random.choice([well for well in self._wells(day) if role in ("", well.role)])
        patterns = [f"{well.name[0]}*", *["*"] * any_role, *[_LIST] * (well.role == PRODUCER)]
        return self._random.choice(patterns) if self._chance(0.35) else well.name, well

    def _covered(self, record: Record) -> list[Well]:
        """The wells that a record would apply to."""
        names = next(names for each, names in self.schedule.adding(record).covering() if each is record)
        return [well for well in self.schedule.wells if well.name in names]

    def _completions(self, well: Well) -> list[Record]:
        return [record for record in self.schedule.of(well, "COMPDAT") if record.name == well.name]

    def _control(self, day: int, name: str, role: str, status: str) -> None:
        """It may have limits that no study can give, or be left to its group."""
        record = control(day, name, role, draw_limits(self._random, role), status)
        if role == PRODUCER and self._chance(0.25):
            water, voidage = rate(self._random.randint(5, 40)), rate(self._random.randint(80, 300))
            others: list[dict[int, Item]] = [{5: water}, {8: voidage}, {3: "RESV", 8: voidage}, {3: "GRUP"}]
            record = record.changed(self._random.choice(others))
        self._add(record)

    def _drill(self, name: str, role: str, group: str, day: int) -> None:
        random = self._random
        length = random.randint(2, 3) if self._chance(0.15) else 1
        heels = self.schedule.free_heels(length)
        on_axis = [heel for heel in heels if heel[1] == reservoir.AXIS]
        well = Well(name, role, group, random.choice((self._chance(0.3) and on_axis) or heels), length, day)
        self.schedule = self.schedule.adding(wells=(well,))
        i, j = well.heel
        datum = random.choices(
            [None, metres(0), metres(reservoir.top_m(i) + random.randint(-60, 40))], [6, 1, 3]
        )
        crossflow = random.choice([None, None, None, "NO"])
        head: dict[int, Item] = {2: group, 3: i, 4: j, 5: datum[0], 6: phase(role), 10: crossflow}
        self._add(Record(day, "WELSPECS", name, head))
        if self._chance(0.2):
            self._add(Record(day, "COMPORD", name, {2: random.choice(["INPUT", "DEPTH"])}))
        first, last = random.choice([(1, 3), (1, 3), (1, 3), (2, 3), (1, 2), (3, 3), (1, 1)])
        if length > 1:
            spans = [(column, first, first) for column in well.columns]
        elif self._chance(0.5):
            spans = [(well.heel, k, k) for k in range(first, last + 1)][:: random.choice([1, 1, -1])]
        else:
            spans = [(well.heel, first, last)]
        size: dict[int, Item] = {
            9: metres(random.choice([0.15, 0.2, 0.3])),
            11: random.choice([None, None, 0, 3, -1]),
        }
        explicit = random.choices([(), (8,), (10,), (8, 10)], [12, 4, 1, 3])[0]
        for column, top, bottom in spans:
            given = {
                8: productivity(random.randint(15, 120) / 10),
                10: Quantity(random.randint(150, 900), "m"),
            }
            items = {**self._column(well, column, 2), 4: top, 5: bottom, 6: random.choice(["OPEN", None])}
            items |= size | {item: given[item] for item in explicit} | ({13: "X"} if length > 1 else {})
            self._add(Record(day, "COMPDAT", name, items))
        if length == 1 and last > first and self._chance(0.25):
            for number, (top, bottom) in enumerate([(first, last - 1), (last, last)], start=1):
                self._add(
                    Record(
                        day,
                        "COMPLUMP",
                        name,
                        {**self._column(well, well.heel, 2), 4: top, 5: bottom, 6: number},
                    )
                )
        waits = name != "P1" and self._chance(0.15)
        self._control(day, name, role, "SHUT" if waits else "OPEN")
        if waits and self._chance(0.7):
            self._add(Record(random.randint(day + 1, DAYS - 1), "WELOPEN", name, {2: "OPEN"}))

    def _column(self, well: Well, column: reservoir.Column, item: int) -> dict[int, Item]:
        """I and J, which a vertical well may leave defaulted or zero."""
        unsaid = [(None, None), (0, 0)] * (well.length == 1)
        return dict(enumerate(self._random.choice([column, column, *unsaid]), start=item))

    def _connections(self, day: int, name: str, well: Well) -> dict[int, Item]:
        """Items 3 to 7 of WELOPEN or WPIMULT."""
        known = self.schedule.without(lambda record: record.day > day)
        k = self._random.choice(known.layers(well))
        forms: list[dict[int, Item]] = [{3: 0, 4: 0, 5: 0}, {3: 0, 4: 0, 5: k}, {5: k}]
        forms += [{3: -1, 4: -1, 5: k}] * self._chance(0.2)
        if name == well.name:
            i, j = self._random.choice(well.columns)
            number = self._random.randint(1, min(2, well.length * len(known.layers(well))))
            forms += [{3: i, 4: j, 5: k}, self._random.choice([{}, forms[0]]) | {6: number, 7: number}]
        return self._random.choice(forms)

    def _later(self, day: int) -> int | None:
        return self._random.randint(day + 1, DAYS - 1) if day < DAYS - 1 and self._chance(0.8) else None

    def _shut_well(self, day: int) -> None:
        name, _ = self._pick(day)
        self._add(Record(day, "WELOPEN", name, {2: self._random.choice(["SHUT", "SHUT", "STOP"])}))
        if later := self._later(day):
            self._add(Record(later, "WELOPEN", name, {2: "OPEN"}))

    def _shut_connections(self, day: int) -> None:
        name, well = self._pick(day)
        picked = self._connections(day, name, well)
        self._add(Record(day, "WELOPEN", name, {2: "SHUT", **picked}))
        if later := self._later(day):
            if name == well.name and self._chance(0.3):
                completions = [record for record in self._completions(well) if record.day == well.day]
                self._add(*(replace(record, day=later) for record in completions))
            else:
                again = picked if self._chance(0.6) else self._connections(day, name, well)
                self._add(Record(later, "WELOPEN", name, {2: "OPEN", **again}))
            # Flow shuts a well that has no open connection, and opening one does not undo that.
            if self._chance(0.7):
                self._add(Record(later, "WELOPEN", name, {2: "OPEN"}))

    def _work_over(self, day: int) -> None:
        """Plugs, stimulates or perforates a layer."""
        well = self._random.choice(self._wells(day))
        record = replace(self._random.choice(self._completions(well)), day=day)
        if well.length == 1:
            layers = self.schedule.without(lambda record: record.day > day).layers(well)
            k = self._random.randint(max(layers[0] - 1, 1), min(layers[-1] + 1, reservoir.PAY_LAYERS))
            record = record.changed({4: k, 5: k})
        changes: list[dict[int, Item]] = [
            {6: "SHUT"},
            {6: "OPEN"},
            {6: "OPEN", 11: self._random.choice([-2, 5])},
        ]
        self._add(record.changed(self._random.choice(changes)))

    def _multiply(self, day: int) -> None:
        name, well = self._pick(day)
        picked = self._connections(day, name, well) if self._chance(0.5) else {}
        self._add(Record(day, "WPIMULT", name, {2: self._random.choice([0.3, 0.5, 1.5, 2]), **picked}))

    def _set_productivity(self, day: int) -> None:
        name, well = self._pick(day, any_role=False)
        if well.role != GAS_INJECTOR:
            self._add(Record(day, "WELPI", name, {2: productivity(self._random.randint(10, 60) / 10)}))

    def _set_downtime(self, day: int) -> None:
        name, well = self._pick(day)
        uptime = self._random.choice([0.5, 0.8, 0.9])
        if self._chance(0.3):
            self._add(
                Record(day, "GEFAC", self._random.choice([well.group, *self._parents[1:]]), {2: uptime})
            )
        else:
            self._add(Record(day, "WEFAC", name, {2: uptime}))

    def _set_economic_limit(self, day: int) -> None:
        name, _ = self._pick(day, any_role=False, role=PRODUCER)
        cut: dict[int, Item] = {
            4: self._random.choice([0.2, 0.35, 0.5]),
            7: self._random.choice(["CON", "WELL"]),
        }
        least: dict[int, Item] = {2: rate(self._random.randint(30, 150) + 0.5)}
        self._add(Record(day, "WECON", name, self._random.choice([cut, least])))

    def _set_controls(self, day: int) -> None:
        name, well = self._pick(day, any_role=False)
        self._control(day, name, well.role, "SHUT" if self._chance(0.1) else "OPEN")

    def _set_target(self, day: int) -> None:
        name, well = self._pick(day, any_role=False)
        limit, value = next(iter(draw_limits(self._random, well.role).items()))
        mode = {"oil_rate": "ORAT", "liquid_rate": "LRAT", "bhp": "BHP"}.get(
            limit, f"{phase(well.role)[0]}RAT"
        )
        record = Record(day, "WELTARG", name, {2: mode, 3: value})
        if self._chance(0.3):
            record = Record(day, "WTMULT", name, {2: mode, 3: self._random.choice([0.9, 1.1])})
        # Flow reads a target in metric units where the control record left its item defaulted.
        if all(limit in self.schedule.limits(each, day) for each in self._covered(record)):
            self._add(record)

    def _limit_group(self, day: int) -> None:
        well = self._random.choice(self._wells(day))
        group = self._random.choice([well.group, *self._parents])
        limit = self._random.randint(60, 250)
        if well.role == PRODUCER:
            mode, item = self._random.choice([("ORAT", 3), ("LRAT", 6)])
            self._add(Record(day, "GCONPROD", group, {2: mode, item: rate(limit), 7: "RATE"}))
        elif well.role == WATER_INJECTOR:
            self._add(Record(day, "GCONINJE", group, {2: "WATER", 3: "RATE", 4: rate(limit)}))

    def _change_list(self, day: int) -> None:
        action, names = self._random.choice(["NEW", "ADD", "DEL"]), self._some_names(day)
        listed = {well.name for well in self._covered(Record(day, "WELOPEN", _LIST))}
        if action != "DEL" or listed - set(names):
            self._add(Record(day, "WLIST", _LIST, dict(enumerate([action, *names], start=2))))

    def _regroup(self, day: int) -> None:
        well = self._random.choice(self._wells(day))
        group = self._random.choice(self._groups[well.name[0]])
        self._add(replace(self.schedule.of(well, "WELSPECS")[0], day=day).changed({2: group}))

    def _retest(self, day: int) -> None:
        name, _ = self._pick(day)
        every = Quantity(self._random.choice([0.5, 1.5]), "day")
        self._add(Record(day, "WTEST", name, {2: every, 3: self._random.choice(["E", "P", "PE"])}))

    def _guide(self, day: int) -> None:
        name, _ = self._pick(day, any_role=False, role=PRODUCER)
        guided: dict[int, Item] = {2: "YES", 3: rate(self._random.randint(50, 200)), 4: "OIL"}
        self._add(Record(day, "WGRUPCON", name, {2: "NO"} if self._chance(0.3) else guided))

    def _act(self, day: int) -> None:
        name, well = self._pick(day)
        # An action's wildcard or list covers the wells of the day on which it runs.
        if name == _LIST or self._wells(day) != self._wells(DAYS):
            name = well.name
        picked = self._connections(day, name, well)
        records = [
            Record(day, "WELOPEN", name, {2: self._random.choice(["SHUT", "OPEN"])}),
            Record(day, "WELOPEN", name, {2: "SHUT", **picked}),
            Record(day, "WPIMULT", name, {2: 0.5, **picked}),
        ]
        trigger = Quantity(self._random.randint(100, 900) + 0.5, "liquid")
        self._add(replace(self._random.choice(records), trigger=trigger))

    def _complete_several(self, day: int) -> None:
        """One record for the middle layer under the heads of several wells."""
        name, _ = self._pick(day)
        status = self._random.choice(["OPEN", "SHUT"])
        record = Record(day, "COMPDAT", name, {4: 2, 5: 2, 6: status, 9: metres(0.2), 11: None})
        if all(well.length == 1 for well in self._covered(record)):
            self._add(record)
