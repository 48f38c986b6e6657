"""Finds a study that decides a well's length, and charges nothing for it."""

from __future__ import annotations

from fieldplan.v1 import plan_pb2, problem_pb2, terms_pb2


def leaves_length_free(problem: problem_pb2.Problem, terms: terms_pb2.Terms) -> bool:
    """Never under `objective: recovery`, where no cost would hold the length back."""
    costs, drilling = terms.well_costs, problem.drilling
    if terms.objective == terms_pb2.OBJECTIVE_RECOVERY:
        return False
    if costs.HasField("drilled_per_m") or costs.HasField("completed_per_m"):
        return False
    curves = [costs.well, costs.tubulars, costs.site]
    if costs.HasField("rig_per_day") or costs.HasField("support_per_day"):
        if drilling.drilling_rate_m_per_day or drilling.completion_rate_m_per_day:
            return False
        if not problem.HasField("drilling"):
            curves.append(costs.drilling_days)
    go_by_depth = any(curve.per_unit or curve.points for curve in curves)
    return any(_decides_length(well) and not (go_by_depth and _is_measured(well)) for well in problem.wells)


def _decides_length(well: problem_pb2.WellDecisions) -> bool:
    lengths = [well.length_m, *(lateral.length_m for lateral in well.laterals)]
    return any(len(set(each.options)) > 1 or each.range.min < each.range.max for each in lengths)


def _is_measured(well: problem_pb2.WellDecisions) -> bool:
    """Whether its costs by depth are read at its measured depth, whichever direction gives it a length."""
    return (
        well.HasField("wellhead")
        or well.from_platform
        or plan_pb2.DIRECTION_HORIZONTAL not in well.directions
    )
