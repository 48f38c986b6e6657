"""Finds the stored trials whose horizontal wells have whole cells, where their values now mean a true length."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from fieldplan.v1 import evaluator_pb2, plan_pb2
from fieldplan.wording import numbered
from optimizer_service.search.space import Vector
from optimizer_service.store.trials import Trials

_BATCH = 50

Resolve = Callable[[Sequence[Vector]], list[evaluator_pb2.ResolvedPlan]]


def changed_trials(
    trials: Trials, baseline_id: int, baseline: Callable[[], evaluator_pb2.ResolvedPlan], resolve: Resolve
) -> Iterator[list[int]]:
    """Some of them after each call to an evaluator."""

    def has_changed(trial_id: int, now: evaluator_pb2.ResolvedPlan) -> bool:
        return not _whole_rows(trials.plan(trial_id)) <= _whole_rows(now.plan)

    if baseline_id and _whole_rows(trials.plan(baseline_id)):
        yield [baseline_id] if has_changed(baseline_id, baseline()) else []
    others = (
        (trial.id, trial.vector)
        for trial in trials.known()
        if trial.id != baseline_id and trial.vector is not None and _whole_rows(trials.plan(trial.id))
    )
    while batch := dict(islice(others, _BATCH)):
        plans = resolve(list(batch.values()))
        yield [trial_id for trial_id, now in zip(batch, plans, strict=True) if has_changed(trial_id, now)]


def describe_change(trial_ids: Sequence[int], baseline_id: int) -> str:
    named = [f"{each} (the baseline)" if each == baseline_id else each for each in trial_ids]
    return (
        "A horizontal well now gets its true length, and keeps its depth at a fault. An earlier release gave it the "
        f"nearest whole cells of one layer, as in {numbered('trial', named)}. Those results hold for "
        "the cells that they list, and still count. The same values now mean other wells, which the search may "
        "take as tried."
    )


def _whole_rows(plan: plan_pb2.Plan) -> set[tuple[tuple[int, int, int], ...]]:
    return {
        tuple((cell.i, cell.j, cell.k) for cell in well.cells)
        for well in plan.wells
        if well.direction == plan_pb2.DIRECTION_HORIZONTAL and not well.HasField("length_m")
    }
