"""A deck that ends with its history, on 2030-03-01, and what the tests of forecasts share."""

from fieldplan.v1.forecast_pb2 import Forecast, ForecastLimits
from tests.deck.cases import HEAD, WELLS

DRILLED = WELLS[: WELLS.index("WCONPROD")]
OBSERVED = """WCONHIST
  P1 OPEN ORAT 90 0 0 3* 180 /
  P2 OPEN ORAT 40 0 0 /
/
WELTARG
  P2 BHP 120 /
/
WCONINJH
  I1 WATER OPEN 100 330 /
/
DATES
  1 FEB 2030 /
/
WCONHIST
  P1 OPEN ORAT 70 10 0 3* 200 /
  P2 OPEN ORAT 50 5 0 /
/
WCONINJH
  I1 WATER OPEN 120 310 /
/
"""
LAST_DATE = "DATES\n  1 MAR 2030 /\n/\n"
PAST = HEAD + DRILLED + OBSERVED + LAST_DATE
PREDICTED = """WCONPROD
  P1 OPEN LRAT 3* 80 1* 180 /
  P2 OPEN LRAT 3* 55 1* 120 /
/
WCONINJE
  I1 WATER OPEN RATE 120 1* 330 /
/
"""
"""What an engineer would type after PAST."""
MONTHS = "DATES\n  1 APR 2030 /\n  1 MAY 2030 /\n  11 MAY 2030 /\n/\n"


def forecast(until="2030-05-11", **wells):
    return Forecast(
        until_date=until, wells={name: ForecastLimits(**limits) for name, limits in wells.items()}
    )


def last_control(deck, name):
    """A well's last control record, with defaults as None and numbers as numbers."""
    record = [e.record for e in deck.facts.schedule.by_well[name] if e.keyword.startswith("WCON")][-1]
    items = [
        item and (item.strip("'") if item.strip("'")[0].isalpha() else float(item)) for item in record.items
    ]
    return [record.keyword, *items[1:]]
