"""The limit on the number of wells that are drilled."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from evaluator_service.plan.wells import WellChoices
from fieldplan.errors import InputError
from fieldplan.plan import Plan, Role, Well
from fieldplan.v1 import problem_pb2


class Selection:
    def __init__(self, constraints: problem_pb2.Constraints, wells: Iterable[WellChoices]) -> None:
        to_drill = [well for well in wells if not well.is_existing]
        self._optional = [well.name for well in to_drill if Role.NONE in well.role.options]
        self._is_limited = constraints.HasField("max_drilled")
        self._most = constraints.max_drilled if self._is_limited else len(to_drill)
        if (certain := len(to_drill) - len(self._optional)) > self._most:
            raise InputError(
                f"{certain} wells are always drilled. Raise the limit, or let some go with `role: [producer, none]`.",
                field="constraints.max_drilled",
            )

    def notes(self, plan: Plan) -> Iterator[str]:
        """Only a baseline or a written plan can pass the limit."""
        if self._is_limited and (excess := self._excess(plan.wells)):
            yield f"It drills {self._most + excess} wells, and `max_drilled` allows {self._most}."

    def _excess(self, wells: Sequence[Well]) -> int:
        return max(sum(well.role is not Role.NONE and not well.is_existing for well in wells) - self._most, 0)

    def within_limit(self, wells: list[Well], queue: Sequence[str]) -> list[Well]:
        """Leaves out the wells that need not be drilled and would be drilled last."""
        if not (excess := self._excess(wells)):
            return wells
        order = [*(well.name for well in wells if well.name not in queue), *queue]
        drilled = {well.name for well in wells if well.role is not Role.NONE}
        left_out = [name for name in order if name in drilled and name in self._optional][-excess:]
        return [Well(well.name, Role.NONE) if well.name in left_out else well for well in wells]
