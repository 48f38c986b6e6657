import itertools

import pytest

from evaluator_service.deck import Deck
from fieldplan.errors import InputError
from fieldplan.plan import Plan
from tests.deck.cases import GRID, run_flow, write_files


@pytest.fixture
def fresh(tmp_path):
    """Gives a new folder at each call."""
    numbers = itertools.count()
    return lambda: tmp_path / f"folder {next(numbers)}"


@pytest.fixture
def open_deck(fresh):
    def open_deck(text, files=None, **options):
        return Deck.open(write_files(fresh(), {"CASE.DATA": text, **(files or {})}), "CASE.DATA", **options)

    return open_deck


@pytest.fixture
def edit(open_deck, fresh):
    """Writes the working copy of a deck's text for some wells."""

    def edit(text, *wells, platform=None, files=None):
        deck, plan = open_deck(text, files), Plan(wells, platform)
        deck.check_plan(plan)
        return deck.write_case(plan, GRID, fresh())

    return edit


@pytest.fixture
def simulate(edit, flow):
    return lambda *arguments, **options: run_flow(flow, edit(*arguments, **options))


@pytest.fixture
def assert_same_run(flow, fresh):
    """Compares a run with that of a deck in which the same change was typed out."""

    def assert_same_run(output, typed):
        expected = run_flow(flow, write_files(fresh(), {"TYPED.DATA": typed}) / "TYPED.DATA").vectors()
        found = output.vectors()
        for key, values in expected.items():
            assert found[key] == pytest.approx(values, rel=1e-6), key

    return assert_same_run


@pytest.fixture
def refusal(open_deck, fresh):
    """The mistake that both checking and writing find in a plan."""

    def refusal(text, *wells, platform=None):
        deck, plan, folder = open_deck(text), Plan(wells, platform), fresh()
        with pytest.raises(InputError) as checked:
            deck.check_plan(plan, GRID)
        with pytest.raises(InputError) as written:
            deck.write_case(plan, GRID, folder)
        assert checked.value.mistakes == written.value.mistakes
        assert not folder.exists()
        return str(checked.value)

    return refusal
