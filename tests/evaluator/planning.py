"""Makes planners for studies of the tiny deck, with no simulator."""

from evaluator_service.deck import Deck
from evaluator_service.plan.planner import Planner
from fieldplan.study.file import StudyFile
from tests.commands import NEW_PRODUCER, tiny_study
from tests.deck.cases import GRID, PLAIN


def make_planner(folder, body, deck=PLAIN, grid=GRID):
    study = StudyFile.load(tiny_study(folder, body, deck=deck))
    with study.locating():
        made = Planner(study.spec.problem, Deck.open(folder, "TINY.DATA"), grid)
        made.baseline()
    return made


def one(decisions):
    return f"wells: [{NEW_PRODUCER % decisions}]\n"


def names(planner):
    return [variable.name for variable in planner.variables.space.variables]
