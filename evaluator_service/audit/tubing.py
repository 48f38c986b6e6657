"""The pressure at a well's tubing head, which Flow does not always report truly."""

from __future__ import annotations

import numpy as np

from evaluator_service.audit.flows import Flows
from evaluator_service.audit.intent import Period
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.limits import Lift
from evaluator_service.screening.lifts import LiftCurves
from fieldplan.plan import Role, Well
from fieldplan.profile import Series

_CHANGING_THE_CURVE = ("LIFTOPT", "WVFPDP")


class TubingHeads:
    def __init__(self, flows: Flows, facts: Facts) -> None:
        self._flows, self._facts = flows, facts
        self._curves = LiftCurves(facts.reading, flows.units)

    def pressures(self, well: Well, periods: tuple[Period, ...]) -> Series:
        """In the deck's unit, in each step. NaN where the plan sets no THP, or the run cannot tell.

        While a THP holds a well, Flow goes on reporting the one that it had when it came under that control. There
        the BHP tells, through the lift table, whether it flows at that one or at its limit.
        """
        flows, size = self._flows, self._flows.units.pressure.size
        pressures = np.full(len(flows.ends), np.nan)
        if not flows.has("WTHP", well.name) or self._may_be_on_network(well):
            return pressures
        reported = flows.series("WTHP", well.name)
        is_repeated = np.diff(reported, prepend=np.nan) == 0
        # The first step may repeat one of the history.
        is_repeated[0] = self._facts.forecast_day > 0 and is_repeated[1:2].all()
        last_true = np.maximum.accumulate(np.where(is_repeated, -1, np.arange(len(reported))))
        for period in (each for each in periods if each.own.thp):
            steps, limit = flows.within(period.start, period.end), period.own.thp / size
            pressures[steps] = np.where(is_repeated, np.nan, reported)[steps]
            repeated = np.unique(last_true[steps & is_repeated & (last_true >= 0)])
            if not repeated.size or not (lift := self._lift(well, period)):
                continue
            at_limit = self._excess(well, lift)
            for since in repeated:
                at_reported = self._excess(well, lift._replace(thp_bar=float(reported[since]) * size))
                # The head between the table's datum and the well's, which changes with what flows.
                head = at_reported[since]
                is_clear = steps & (last_true == since) & is_repeated
                is_clear &= abs(at_reported - at_limit) > 2 * abs(head)
                is_held = abs(at_limit - head) < abs(at_reported - head)
                pressures[is_clear] = np.where(is_held, limit, reported)[is_clear]
        return pressures

    def _lift(self, well: Well, period: Period) -> Lift | None:
        if period.deck is None or any(map(self._facts.reading.find, _CHANGING_THE_CURVE)):
            return None
        lift = period.deck._replace(lift_table=well.lift_table or period.deck.lift_table).lift
        is_defined_once = lift and len(self._facts.lift_tables.get((lift.keyword, lift.table), ())) == 1
        return lift if lift and is_defined_once and self._curves.has(lift) else None

    def _excess(self, well: Well, lift: Lift) -> Series:
        """By how many bar the BHP lies above what the table asks for."""
        flows, units = self._flows, self._flows.units
        way = "P" if well.role is Role.PRODUCER else "I"
        rates = [
            flows.series(f"W{phase}{way}R", well.name) * units.rate(gas=phase == "G").size for phase in "WOG"
        ]
        bhp = flows.series("WBHP", well.name) * units.pressure.size
        return bhp - self._curves.needed_bar(lift, np.column_stack(rates))

    def _may_be_on_network(self, well: Well) -> bool:
        """There the node's pressure takes the place of the limit."""
        facts, tree = self._facts, self._facts.groups
        if well.role is not Role.PRODUCER:
            return False
        if facts.restart and not facts.restart.skips and facts.reading.find("NETWORK", "RUNSPEC"):
            return True
        name = facts.spellings.get(well.like or well.sidetrack or well.name)
        if well.group is not None:
            return bool(tree.node(tree.find(well.group)))
        if name is None or facts.wells[name].role is not well.role:
            return any(map(tree.node, tree.first_days))
        return any(tree.node(state.standing.group) for state in facts.states(name))
