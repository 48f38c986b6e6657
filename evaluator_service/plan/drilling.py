"""The drilling schedule: each new well in turn, by the first rig that is free."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from evaluator_service.deck import Deck
from evaluator_service.plan.controls import forecast_day_of
from evaluator_service.plan.variables import Choice, Number, Variables, Vector, check_number
from fieldplan.plan import Role, Well
from fieldplan.v1 import problem_pb2


class DrillingChoices:
    def __init__(
        self, drilling: problem_pb2.Drilling, new_well_count: int, deck: Deck, variables: Variables
    ) -> None:
        dates = {forecast_day_of(date, deck, "start"): date for date in drilling.start_dates or [""]}
        self._start_day: Number
        if drilling.start_is_range:
            days = problem_pb2.Number(range=problem_pb2.Range(min=min(dates), max=max(dates)))
            self._start_day = variables.number("drilling.start_day", days, whole=True)
        else:
            self._start_day = variables.choice("drilling.start", list(dates), label=dates.__getitem__)
        self._rigs: Number = Choice([1.0])
        if drilling.HasField("rigs"):
            check_number(drilling.rigs, "rigs", least=1, whole=True)
            self._rigs = variables.number("drilling.rigs", drilling.rigs, whole=True)
        check_number(drilling.days_per_well, "days_per_well", least=0)
        self._days_per_well = variables.number("drilling.days_per_well", drilling.days_per_well)
        self._order = None
        if drilling.optimize_order and new_well_count > 1:
            self._order = variables.permutation("drilling.order", new_well_count)

    def schedule(self, new_wells: Sequence[Well], vector: Vector) -> list[Well]:
        """The same wells in the same order, with rig and dates."""
        order = map(int, vector[self._order]) if self._order else range(len(new_wells))
        queue = [index for index in order if new_wells[index].role is not Role.NONE]
        rigs, days = int(self._rigs.read(vector)), self._days_per_well.read(vector)
        scheduled = list(new_wells)
        for place, index in enumerate(queue):
            # Every well takes as long, so the rigs come free in turn.
            turn, rig = divmod(place, rigs)
            start_day, open_day = (self._start_day.read(vector) + done * days for done in (turn, turn + 1))
            scheduled[index] = replace(
                new_wells[index], rig=rig + 1, drilling_start_day=start_day, open_day=open_day
            )
        return scheduled
