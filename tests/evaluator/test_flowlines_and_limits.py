import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluator_service.plan.constraints import violation
from evaluator_service.plan.flowlines import Anchors
from fieldplan.profile import Profile
from fieldplan.units import UnitSystem
from fieldplan.v1.problem_pb2 import Constraints


@given(st.floats(1.001, 6), st.floats(0, 360), st.sampled_from([(4, 30), (8, 10), (3, 45), (12, 14)]))
def test_a_flowline_keeps_clear_of_the_anchor_lines_and_has_its_curve_s_length(reaches, bearing, layout):
    count, clearance = layout
    bearings = [360 * number / count for number in range(count)]
    anchors, wellhead = Anchors(bearings, 1000, clearance), cmath.rect(1000 * reaches, math.radians(bearing))
    (leaves,), (control,) = anchors.bends(np.array([wellhead]))
    t = np.linspace(0, 1, 2001)
    route = np.concatenate(
        [leaves * t[1:], (1 - t) ** 2 * leaves + 2 * t * (1 - t) * control + t**2 * wellhead]
    )
    within_reach = np.degrees(np.angle(route[np.abs(route) < 999.99]))
    for anchor in bearings:
        assert np.abs((within_reach - anchor + 180) % 360 - 180).min() >= clearance - 1e-6
    length = abs(route[0]) + np.abs(np.diff(route)).sum()
    assert anchors.lengths_m(np.array([wellhead]))[0] == pytest.approx(length, rel=1e-3)


def profile(rates, in_place=10_000):
    days = 10.0 * np.arange(len(rates) + 1)
    zeros = np.zeros_like(days)
    return Profile(
        UnitSystem.METRIC, None, days, np.cumsum([0, *rates]) * 10.0, zeros, zeros, zeros, zeros, in_place
    )


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"min_plateau_days": 20}, 0),
        ({"min_plateau_days": 40}, 0.5),
        ({"min_plateau_days": 40, "plateau_oil_rate_m3_per_day": 50}, 0),
        ({"min_plateau_days": 40, "plateau_oil_rate_m3_per_day": 200}, 1),
        ({"min_recovery": 0.3, "max_recovery": 0.4}, 0),
        ({"min_recovery": 0.5}, 0.14),
        ({"max_recovery": 0.3, "min_plateau_days": 40}, 0.56),
    ],
)
def test_plateau_and_recovery(limits, expected):
    # 3,600 of 10,000 sm3 are produced; the longest unbroken time within 5 % of the peak is 20 days.
    share, reason = violation(Constraints(**limits), profile([100, 96, 54, 100, 10]))
    assert (share, bool(reason)) == (pytest.approx(expected), expected > 0)


def test_a_recovery_that_cannot_be_known_is_not_taken_as_kept():
    assert violation(Constraints(min_recovery=0.1), profile([1], in_place=None))[0] == 1


def test_history_does_not_hold_a_plateau():
    limits = Constraints(min_plateau_days=20, plateau_oil_rate_m3_per_day=100)
    assert [violation(limits, profile([100, 100, 100, 50]), day)[0] for day in (0, 20)] == [0, 0.5]
