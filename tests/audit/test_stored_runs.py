"""Which stored runs are in doubt: by their hash, or for the first release's by their deck and plan."""

import pytest

from evaluator_service.audit import find_released_fault
from evaluator_service.input_hash import hash_deck
from fieldplan.plan import Control, Plan, Platform, Role, Well
from tests.deck.cases import GRID, HEAD, PLAIN, STEP, STEPS, WELLS, column, new_producer, swap
from tests.deck.conftest import fresh, open_deck  # noqa: F401

STAYS, MOVED = Well("P1", Role.PRODUCER, column(2, 2)), Well("P1", Role.PRODUCER, column(3, 3))
RELAYERED = Well("P1", Role.PRODUCER, column(2, 2, (1, 2)))
CONVERTED = Well("P1", Role.WATER_INJECTOR, column(2, 2), controls=(Control(rate_m3_per_day=50),))
CAPACITY = Plan(platform=Platform(1, 1, 150))


def limited(day):
    return Well("P1", Role.PRODUCER, column(2, 2), controls=(Control(day, oil_rate_m3_per_day=9),))


def having(text):
    return HEAD + WELLS + text + STEPS


IDLE = "WELSPECS\n OBS WATCH 7 1 1* OIL /\n/\nGCONPROD\n PRODS ORAT 120 3* RATE /\n/\n"
WORKOVER = STEP + "WELOPEN\n P1 SHUT 0 0 1 /\n/\n"
FACTOR = swap(PLAIN, "1 3 OPEN 2* 0.2", "1 3 OPEN 1* 12 0.2")
CASES = {
    "later limit": (PLAIN, limited(10), limited(0)),
    "RPTONLY": (swap(PLAIN, "SUMMARY\n", "SUMMARY\nRPTONLY\n"), STAYS, None),
    "of its neighbours": (having(IDLE), new_producer(), MOVED),
    "downtime": (having("WEFAC\n '*' 0.8 /\n/\n"), new_producer(), MOVED),
    "connection factors": (FACTOR, MOVED, STAYS),
    "datum": (swap(PLAIN, "2 2 2005", "2 2 0"), MOVED, STAYS),
    "shut-ins": (having(WORKOVER), RELAYERED, MOVED),
    "new role": (having("WELPI\n P1 20 /\n/\n"), CONVERTED, limited(0)),
    "capacity": (having("WGRUPCON\n P1 NO /\n/\n"), CAPACITY, STAYS),
}


@pytest.fixture
def fault(open_deck):  # noqa: F811
    return lambda text, plan: find_released_fault(
        plan if isinstance(plan, Plan) else Plan((plan,)), open_deck(text), GRID, 0
    )


@pytest.mark.parametrize("words", CASES)
def test_a_run_of_the_first_release_is_in_doubt_only_if_it_met_a_fault(fault, words):
    deck, affected, spared = CASES[words]
    assert words in fault(deck, affected)
    assert spared is None or fault(deck, spared) == ""


@pytest.mark.parametrize("plan", [MOVED, RELAYERED, CONVERTED, new_producer(open_day=10), CAPACITY])
def test_runs_on_a_plain_deck_hold(fault, plan):
    assert fault(PLAIN, plan) == ""


def test_the_hash_follows_what_is_simulated_and_not_how_it_is_laid_out(open_deck):  # noqa: F811
    def hashed(text, *wells, included="WEFAC\n P1 0.9 /\n/\n"):
        deck = open_deck(swap(text, "TSTEP", "INCLUDE\n more.inc /\nTSTEP"), {"more.inc": included})
        return hash_deck(deck.facts.reading, deck.plan_edits(Plan(wells), GRID))

    assert hashed(PLAIN, MOVED) == hashed(swap(PLAIN, "  P2 PRODS", "-- Its neighbour.\n P2   PRODS"), MOVED)
    others = [
        hashed(PLAIN),
        hashed(FACTOR),
        hashed(PLAIN, limited(0)),
        hashed(PLAIN, MOVED, included=""),
    ]
    assert len({hashed(PLAIN, MOVED), *others}) == 5
