"""Runs a plan's working copy on each of the two real simulators."""

import threading

import pytest

from fieldplan.plan import Plan
from tests.deck.cases import GRID, Output
from tests.simulators.conftest import real  # noqa: F401


@pytest.fixture
def run(real, open_deck, fresh):  # noqa: F811
    """Gives the vectors at report steps."""

    def run(text, *wells, platform=None, **options):
        deck = open_deck(text, **options)
        path = deck.write_case(Plan(wells, platform), GRID, fresh(), inert_gas=real.needs_inert_gas)
        real.simulate(path, deck.end_day, threading.Event())
        return Output(path).vectors()

    return run
