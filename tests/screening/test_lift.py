"""Screening follows a plan's THP limits and the wells that its wells are like."""

import pytest

from fieldplan.plan import Control, Plan, Role, Well
from tests.screening.mature_field import INJECTION_TABLE, LIFTS, keyword, lift_table, schedule
from tests.screening.small_field import PSI_PER_BAR, column, compare, deck_text, open_field

FEET, BARRELS = 3.2808399, 6.2898108


@pytest.mark.parametrize("is_field", [False, True], ids=["metric", "field"])
def test_thp_limits_and_copied_limits_are_followed(flow, tmp_path, is_field):
    bar, metre, m3 = (PSI_PER_BAR, FEET, BARRELS) if is_field else (1, 1, 1)
    heads = ("N NORTH 9 1", "S SOUTH 9 9", "W SOUTH 1 5")
    first = keyword("WELSPECS", *(f"{h} {1950 * metre} OIL" for h in heads))
    first += keyword("WCONPROD", f"N OPEN BHP 5* {100 * bar} {25 * bar} 1 50", f"S OPEN BHP 5* {100 * bar}")
    first += keyword("WCONINJE", f"W WATER OPEN BHP 2* {215 * bar}") + keyword("WEFAC", "N 0.5")
    later = keyword("WCONPROD", f"N OPEN LRAT 3* {20 * m3} 1* {100 * bar}")
    options, _ = schedule(first, later, runspec=LIFTS, field=is_field)
    options["schedule"] = lift_table(bar, metre, m3) + options["schedule"]
    field = open_field(tmp_path, deck_text(**options))
    pressures = (Control(thp_bar=35), Control(600, thp_bar=22))
    own = Well("S", Role.PRODUCER, column(9, 9), controls=pressures, lift_table=1)
    slower = (Control(1500, liquid_rate_m3_per_day=60),)
    twin = Well("T", Role.PRODUCER, column(9, 5), like="N", controls=slower)
    for new in (twin, Well("T", Role.PRODUCER, column(9, 5), controls=pressures, lift_table=1)):
        compare(field, Plan((own, new)), 0.05, water_produced=0.2)


def test_an_injectors_thp_is_followed(tmp_path):
    pytest.importorskip("opm")
    options, _ = schedule("", runspec=LIFTS)
    options["schedule"] = INJECTION_TABLE + options["schedule"]
    field = open_field(tmp_path, deck_text(**options), "embedded")
    pressures = (Control(thp_bar=12), Control(1000, thp_bar=25))
    well = Well("W", Role.WATER_INJECTOR, column(1, 5), controls=pressures, lift_table=2)
    compare(field, Plan((well,)), 0.04)
