"""Keeps a problem with the simulator that took it."""

from __future__ import annotations

from fieldplan.v1 import evaluator_pb2, problem_pb2


def pinned(
    problem: problem_pb2.Problem, description: evaluator_pb2.DescribeProblemResponse
) -> problem_pb2.Problem:
    """A copy that names the description's fallback simulator, if it has one."""
    copy = problem_pb2.Problem()
    copy.CopyFrom(problem)
    if description.fallback_simulator:
        copy.model.simulator = description.fallback_simulator
    return copy
