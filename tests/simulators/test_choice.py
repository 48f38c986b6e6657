"""Which simulator takes a deck that nobody chose one for, and what is said of one that does not."""

import importlib.util
import os

import pytest

from evaluator_service.problems.deck_model import DeckModel
from evaluator_service.simulators import Crashed, Host, SimulationFailed
from fieldplan.errors import InputError
from fieldplan.v1 import problem_pb2
from tests.commands import fieldplan, tiny_study
from tests.deck.cases import PLAIN, swap

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("opm"), reason="the wheel is not installed")

# A cell without pores needs no saturation table. Only the newer Flow knows that.
TOO_NEW = swap(
    PLAIN,
    *("METRIC\n", "METRIC\nENDSCALE\n/\n"),
    *("  144*0.25 /", "  143*0.25 0 /"),
    *("\nSOLUTION\n", "\nSWL\n  144*0.2 /\nREGIONS\nSATNUM\n  143*1 0 /\nSOLUTION\n"),
)
FAULTY = PLAIN.replace("144*20 /", "145*20 /")


@pytest.fixture
def wrapped_flow(flow, tmp_path, monkeypatch):
    """Puts a `flow` on PATH that notes each dry run, runs the real one, and then does `afterwards`."""

    def wrap(afterwards='exit "$status"'):
        script, calls = tmp_path / "bin/flow", tmp_path / "calls"
        script.parent.mkdir()
        calls.touch()
        script.write_text(
            f'#!/bin/sh\n[ "$1" = --version ] && exec {flow} "$@"\necho >> {calls}\n'
            f'{flow} "$@"\nstatus=$?\n{afterwards}\n'
        )
        script.chmod(0o755)
        monkeypatch.setenv("PATH", f"{script.parent}{os.pathsep}{os.environ['PATH']}")
        return lambda: len(calls.read_text())

    return wrap


def open_model(folder, text, simulator="", host=None):
    (folder / "model").mkdir(exist_ok=True)
    (folder / "model/TINY.DATA").write_text(text)
    problem = problem_pb2.Problem(model={"deck": "TINY.DATA", "simulator": simulator})
    return DeckModel.open(problem, folder / "model", Host.load(host), folder)


def test_the_default_stays_where_it_takes_the_deck(flow, tmp_path):
    model = open_model(tmp_path, PLAIN)

    assert (model.simulator.name, model.fallback_simulator, model.notes) == ("flow", "", ())


def test_the_other_simulator_takes_over_and_naming_it_later_starts_none(wrapped_flow, tmp_path):
    dry_runs = wrapped_flow()
    model = open_model(tmp_path, TOO_NEW)

    assert (model.simulator.name, model.fallback_simulator) == ("embedded", "embedded")
    (note,) = model.notes
    assert "(`flow`) refuses this deck" in note
    assert "SATNUM" in note
    assert f"{model.simulator.version} (`embedded`) throughout, and best/ needs that version" in note
    assert open_model(tmp_path, TOO_NEW, "embedded") is model
    assert dry_runs() == 1


@pytest.mark.parametrize(
    "by", ["study", "variable", "default: flow", "simulators: {a: {kind: flow}, b: {kind: embedded}}"]
)
def test_a_simulator_that_someone_named_is_never_replaced(flow, tmp_path, monkeypatch, host_file, by):
    if by == "variable":
        monkeypatch.setenv("FIELDPLAN_SIMULATOR", "flow")

    with pytest.raises(InputError, match=r"(?s)The simulator refuses this deck.*SATNUM"):
        open_model(tmp_path, TOO_NEW, "flow" if by == "study" else "", host_file(by) if ":" in by else None)


def test_a_host_file_that_names_no_simulator_leaves_the_choice_open(flow, host_file):
    assert [each.name for each in Host.load(host_file("slots: 1")).candidates("")] == ["flow", "embedded"]


def test_both_reasons_are_given_where_both_refuse(flow, tmp_path):
    done = fieldplan("check", tiny_study(tmp_path, deck=FAULTY))

    assert done.status == 2
    assert "study.yaml:1: model.deck: No installed simulator takes this deck" in done.err
    _, of_flow, of_wheel = done.err.split("OPM Flow ")
    assert "(`flow`) refuses this deck" in of_flow
    assert "(`embedded`) refuses this deck" in of_wheel
    assert "PERMZ" in of_flow
    assert "PERMZ" in of_wheel


def test_an_abort_at_the_end_of_a_dry_run_is_a_crash(wrapped_flow, tmp_path):
    wrapped_flow("kill -ABRT $$")

    with pytest.raises(InputError, match=r"(?s)crashed while it read this deck.*SIGABRT") as raised:
        open_model(tmp_path, PLAIN, "flow")
    assert not any(words in str(raised.value) for words in ("NOSIM", "refuses", "turned off"))
    assert "(`flow`) crashes on this deck" in open_model(tmp_path, PLAIN).notes[0]


def test_a_timeout_is_no_refusal(tmp_path, fake_file):
    with pytest.raises(InputError, match=r"did not finish reading this deck\. Raise the host's `timeout`"):
        open_model(tmp_path, PLAIN, host=fake_file("sleep 30", timeout="0.2 s"))


def test_a_host_that_turns_the_simulation_off_is_not_blamed_on_the_deck(flow, host_file, deck, cancelled):
    host = host_file({"simulators": {"a": {"kind": "flow", "command": ["flow", "--enable-dry-run=true"]}}})

    with pytest.raises(SimulationFailed, match="The host's `command` has --enable-dry-run") as raised:
        Host.load(host).simulator("").simulate(deck(), 40, cancelled)
    assert not isinstance(raised.value, Crashed)
