"""Decks with what a producing field's model has beyond a textbook's, each with a plan on which it tells."""

from fieldplan.plan import Plan, Platform
from tests.screening.small_field import PSI_PER_BAR, column, injector, producer, table

FLOOD = Plan(
    (producer(column(9, 9), liquid_rate_m3_per_day=300, bhp_bar=150), injector(column(1, 1), 400, 230))
)
DEPLETION = Plan((producer(column(9, 5), liquid_rate_m3_per_day=150, bhp_bar=120),))
SCALED = "ENDSCALE\n/"
AQUIFERS = "AQUDIMS\n 2 2 2 40 2 100 /"
WEST = "AQUANCON\n 1 1 1 1 9 1 3 I- /\n/\n"
INFLUENCE = table([(0.01, 0.112), (0.22, 0.443), (0.5, 0.647), (1, 0.98), (3, 2.313), (5, 3.646)])
"""A closed radial aquifer twice as wide as the reservoir, after van Everdingen and Hurst."""
FETKOVICH = {"runspec": AQUIFERS, "solution": f"AQUFETP\n 1 2000 1* 3e7 1e-4 4 1 /\n/\n{WEST}"}
CARTER_TRACY = {"runspec": AQUIFERS, "solution": f"AQUCT\n 1 2000 1* 5 0.2 1e-4 500 15 180 1 1 /\n/\n{WEST}"}

WELLS = """GRUPTREE
 NORTH SITE /
 SOUTH SITE /
/
WELSPECS
 N NORTH 9 1 2002.5 OIL /
 S SOUTH 9 9 2002.5 OIL /
 W SOUTH 1 5 2002.5 WATER /
/
COMPDAT
 '*' 2* 1 3 OPEN 2* 0.2 /
/
WCONPROD
 N OPEN LRAT 3* 200 1* 150 /
 S OPEN LRAT 3* 200 1* 150 /
/
WCONINJE
 W WATER OPEN RATE 500 1* 230 /
/
"""


def scaled(**end_points):
    arrays = "".join(f"{name}\n {values} /\n" for name, values in end_points.items())
    return {"runspec": SCALED, "props": arrays}


def schedule(*texts, **options):
    """The deck's three wells, and each text for an equal part of 2,000 days."""
    steps = f"TSTEP\n {40 // len(texts)}*50 /\n"
    return {"schedule": WELLS + "".join(f"{text}\n{steps}" for text in texts), **options}, Plan()


def keyword(name, *records):
    return "".join([f"{name}\n", *(f" {record} /\n" for record in records), "/\n"])


def lift_table(bar=1.0, metre=1.0, m3=1.0):
    """The pressure needed rises with the rate and the water cut, and falls with artificial lift."""
    rates, heads, cuts, quantities = (1, 50, 100, 200, 400, 800), (5, 30), (0, 0.5, 1), (0, 100)
    axes = [[q * m3 for q in rates], [p * bar for p in heads], cuts, [0], quantities]
    rows = [
        [t, w, 1, a, *((head + 145 + 30 * cut + 0.15 * q - 0.1 * quantity) * bar for q in rates)]
        for t, head in enumerate(heads, 1)
        for w, cut in enumerate(cuts, 1)
        for a, quantity in enumerate(quantities, 1)
    ]
    return f"VFPPROD\n 1 {1950 * metre} LIQ WCT GOR THP 1* /\n" + "".join(table([row]) for row in axes + rows)


INJECTION_TABLE = "VFPINJ\n 2 2000 WAT /\n 1 300 900 /\n 10 50 /\n 1 210 195 140 /\n 2 250 235 180 /\n"
LIFTS = "VFPPDIMS\n 6 2 3 1 2 1 /\nVFPIDIMS\n 3 2 2 /"
LAYERED = "EQUALS\n PERMZ 0.001 /\n PERMX 900 4* 2 2 /\n PERMY 900 4* 2 2 /\n/\n"
REPLACEMENT = keyword("WCONINJE", "W WATER OPEN GRUP 2* 400")

CASES = {
    "scaled end points": (scaled(SWL="243*0.3", SWCR="243*0.35", SOWCR="81*0.15 162*0.35"), FLOOD),
    "scaled permeabilities": (
        scaled(KRW="243*0.2", KRO="243*0.4"),
        Plan((producer(column(9, 9), bhp_bar=185), injector(column(1, 1), 900, 215))),
    ),
    "scaling at three points": (
        {"runspec": SCALED, "props": "SCALECRS\nYES\n/\nSOWCR\n 243*0.4 /\nKRWR\n 243*0.1 /\n"},
        FLOOD,
    ),
    "a Fetkovich aquifer": (FETKOVICH, DEPLETION),
    "an aquifer above the reservoir's pressure, in field units": (
        {
            "field": True,
            "runspec": AQUIFERS,
            "solution": f"AQUFETP\n 2 6400 3300 1e8 7e-6 2 1 /\n/\n{WEST.replace(' 1 ', ' 2 ', 1)}",
        },
        DEPLETION,
    ),
    "a Carter-Tracy aquifer": (CARTER_TRACY, DEPLETION),
    "a Carter-Tracy aquifer on a small radius, in field units": (
        {
            "field": True,
            "runspec": AQUIFERS,
            "solution": f"AQUCT\n 1 6560 1* 100 0.2 7e-6 200 30 90 1 1 /\n/\n{WEST}",
        },
        DEPLETION,
    ),
    "an aquifer with its own influence table": (
        {
            "runspec": AQUIFERS,
            "props": f"AQUTAB\n{INFLUENCE}",
            "solution": f"AQUCT\n 1 2000 1* 50 0.2 1e-4 1000 15 180 1 2 /\n/\n{WEST}",
        },
        DEPLETION,
    ),
    "a numerical aquifer": (
        {
            "runspec": AQUIFERS,
            "grid": keyword("AQUNUM", "1 9 9 3 1e4 5000 0.3 300 2030")
            + keyword("AQUCON", "1 1 1 1 9 1 3 I-"),
        },
        DEPLETION,
    ),
    "a group's cap that is lifted": schedule(
        keyword("GCONPROD", "NORTH ORAT 30"), keyword("GCONPROD", "NORTH NONE")
    ),
    "caps on a group and on its parent": schedule(
        keyword("GCONPROD", "NORTH LRAT 3* 30 RATE", "SITE LRAT 3* 130 RATE")
    ),
    "a new well under the group's cap": (
        schedule(keyword("GCONPROD", "SITE LRAT 3* 130 RATE"))[0],
        Plan((producer(column(5, 9), liquid_rate_m3_per_day=200, bhp_bar=150),)),
    ),
    "guide rates under a cap": schedule(
        keyword("WGRUPCON", "N YES 3 LIQ", "S YES 2 LIQ") + keyword("GCONPROD", "SITE LRAT 3* 130 RATE")
    ),
    "a cap on injection": schedule(REPLACEMENT + keyword("GCONINJE", "SITE WATER RATE 150")),
    "voidage replacement": schedule(REPLACEMENT + keyword("GCONINJE", "FIELD WATER VREP 3* 0.9")),
    "voidage replacement under a platform's capacity": (
        schedule(REPLACEMENT + keyword("GCONINJE", "FIELD WATER VREP 3* 1"))[0],
        Plan((), Platform(1, 1, liquid_capacity_m3_per_day=150)),
    ),
    "reinjected gas": schedule(
        keyword("WCONINJE", "W GAS OPEN GRUP 2* 400")
        + keyword("WELTARG", "N LRAT 30", "S LRAT 30")
        + keyword("GCONINJE", "FIELD GAS REIN 2* 0.7"),
        live=True,
    ),
    "a group's downtime": schedule(keyword("GEFAC", "NORTH 0.3"), keyword("GEFAC", "SITE 0.5")),
    "a cap on a group with downtime": schedule(
        keyword("GEFAC", "SITE 0.5") + keyword("GCONPROD", "SITE LRAT 3* 200 RATE")
    ),
    "a least oil rate": schedule(keyword("WECON", "N 25", "S 25")),
    "a greatest water cut": schedule(keyword("WECON", "N 2* 0.85 2* WELL", "S 2* 0.85 2* WELL")),
    "workovers of wet connections": schedule(
        keyword("WECON", "N 2* 0.85 2* CON", "S 2* 0.85 2* CON"), grid=LAYERED
    ),
    "a producer's tubing head": schedule(
        lift_table() + keyword("WCONPROD", "N OPEN THP 5* 100 25 1 0", "S OPEN THP 5* 100 20 1 50"),
        runspec=LIFTS,
    ),
    "a tubing head in field units": schedule(
        lift_table(PSI_PER_BAR, 3.2808399, 6.2898108)
        + keyword("WELSPECS", "N NORTH 9 1 6570 OIL", "S SOUTH 9 9 6570 OIL", "W SOUTH 1 5 6570 WATER")
        + keyword("WCONPROD", "N OPEN THP 5* 1500 300 1 0", "S OPEN THP 5* 1500 300 1 0")
        + keyword("WCONINJE", "W WATER OPEN RATE 3000 1* 3300"),
        keyword("WELTARG", "N THP 100"),
        runspec=LIFTS,
        field=True,
    ),
}
