import json
from pathlib import Path

import pytest

from tests.api.studies import agnesi, answer, fieldplan


@pytest.fixture(autouse=True)
def server(stack, monkeypatch):
    monkeypatch.setenv("FIELDPLAN_SERVER", stack.optimizer_address)


def test_list_watch_show_and_export(function_study, stack):
    assert "no studies" in fieldplan("studies", "list").stdout
    study_id = stack.client.submit(function_study).id

    watched = answer("studies", "watch", study_id)
    exported = answer("studies", "export", study_id)

    assert (watched["state"], watched["stop_reason"], watched["simulations"]) == ("finished", "budget", 12)
    assert answer("studies", "show", study_id) == watched
    assert answer("studies", "list") == {"studies": [watched]}
    plan = json.loads(Path("function-results/plan.json").read_text())
    assert watched["best"]["objective"] == pytest.approx(agnesi(**plan["parameters"]))
    assert exported["best"]["objective"] == watched["best"]["objective"]
    row = next(line for line in fieldplan("studies", "list").stdout.splitlines() if study_id in line)
    assert {"function", "finished", "12/12"} <= set(row.split())
    assert "the budget is spent" in fieldplan("studies", "show", study_id).stdout


def test_cancel_stops_a_running_study(gated_study, stack):
    study_id = stack.client.submit(gated_study).id
    assert "still running" in fieldplan("studies", "show", study_id).stdout

    assert answer("studies", "cancel", study_id)["state"] == "cancelled"
    assert answer("studies", "watch", study_id)["stop_reason"] == "cancelled"
    assert "no best plan yet" in fieldplan("studies", "export", study_id, status=1).stderr


@pytest.mark.parametrize("verb", ["show", "watch", "cancel", "export"])
def test_an_unknown_id_is_wrong_input(verb):
    assert "There is no study 'nope'" in fieldplan("studies", verb, "nope", status=2).stderr
    assert not list(Path().glob("*results"))


def test_a_name_stays_text(function_study, stack):
    function_study.write_text(function_study.read_text() + 'name: "[bold]../up\\e[2J"\n')
    study_id = stack.client.wait(stack.client.submit(function_study).id).id

    for arguments in (["list"], ["show", study_id]):
        assert "[bold]../up [2J" in fieldplan("studies", *arguments).stdout
    assert Path(answer("studies", "export", study_id)["out"]).parent == Path()
