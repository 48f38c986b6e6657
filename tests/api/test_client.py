import subprocess
import sys
from pathlib import Path

import pytest

from fieldplan import Client, FieldplanError, InputError, NotFoundError, UnavailableError
from fieldplan.rpc.server import Server
from fieldplan.v1 import evaluator_pb2, optimizer_pb2_grpc, outcome_pb2
from fieldplan.v1 import optimizer_pb2 as pb
from tests.api.studies import agnesi


def test_watching_gives_each_trial_once_and_the_best_is_the_highest(function_study, stack):
    client = stack.client
    study = client.submit(function_study, request_id="mine")

    seen = [trial for news in client.watch(study.id) for trial in news.trials]

    assert sorted(trial.id for trial in seen) == list(range(1, 13))
    best = client.best(study.id)
    point = {name: value.real for name, value in best.plan.parameters.items()}
    assert best.objective == max(trial.objective for trial in seen) == pytest.approx(agnesi(**point))
    assert client.submit(str(function_study), request_id="mine").id == study.id


def test_a_profile_is_priced_under_an_economics_file(stack):
    Path("economics.yaml").write_text(
        "discount_rate: 10 %\ntiming: end_of_period\nprices: {oil: 50 USD/bbl}\n"
    )
    profile = outcome_pb2.Profile(units="UNIT_SYSTEM_FIELD", days=[0, 365.25], oil_produced=[0, 1100])

    assert stack.client.appraise("economics.yaml", profile).npv == pytest.approx(1100 * 50 / 1.1)
    profile.oil_produced[0] = 2000
    with pytest.raises(InputError, match="running totals"):
        stack.client.appraise("economics.yaml", profile)


def test_errors_are_typed_and_say_what_to_do(function_study, gated_study, stack, tmp_path):
    function_study.write_text("model:\n  function: agnesy\n")
    with pytest.raises(InputError, match="agnesi") as refused:
        stack.client.submit(function_study)
    assert [(each.file, each.line) for each in refused.value.mistakes] == [("function.yaml", 2)]
    with pytest.raises(NotFoundError, match="List the studies"):
        stack.client.study("nope")
    with pytest.raises(NotFoundError, match="no best plan"):
        stack.client.best(stack.client.submit(gated_study).id)
    with Client(f"unix:{tmp_path}/none") as client:
        with pytest.raises(UnavailableError, match="Check its address"):
            client.wait("any")
        with pytest.raises(FieldplanError, match="economics='HOST:PORT'"):
            client.appraise(gated_study, outcome_pb2.Profile())


@pytest.mark.parametrize("address", ["localhost", "http://localhost:1", "localhost:port", ""])
def test_a_mistyped_address_is_refused_before_any_call(address):
    with pytest.raises(InputError, match="HOST:PORT"):
        Client(address)


class Flaky(optimizer_pb2_grpc.OptimizerServicer):
    """Breaks each stream after its first message."""

    name = "fieldplan.v1.Optimizer"

    def add_to(self, server):
        optimizer_pb2_grpc.add_OptimizerServicer_to_server(self, server)

    def WatchStudy(self, request, context):
        yield pb.WatchStudyResponse(trials=[pb.Trial(sequence=request.after_sequence + 1)])
        if request.after_sequence < 2:
            raise UnavailableError("Restarting.")

    def ExportTrial(self, request, context):
        yield evaluator_pb2.ExportPlanResponse(path="CASE.DATA", data=b"half")
        raise UnavailableError("Restarting.")

    def DownloadStudy(self, request, context):
        yield pb.DownloadStudyResponse(data=b"half")
        raise UnavailableError("Restarting.")


@pytest.fixture
def flaky():
    server = Server(Flaky(), "127.0.0.1:0")
    with Client(server.address) as client:
        yield client
    server.stop()


def test_a_broken_watch_goes_on_where_it_was(flaky):
    breaks = []
    seen = [trial.sequence for news in flaky.watch("any", on_break=breaks.append) for trial in news.trials]
    assert seen == [1, 2, 3]
    assert list(map(str, breaks)) == ["Restarting."] * 2


def test_a_broken_transfer_leaves_no_half_file(flaky):
    with pytest.raises(UnavailableError):
        flaky.export("any", 1, "deck")
    with pytest.raises(UnavailableError):
        flaky.download("any", "study.db")
    assert not list(Path().iterdir())


def test_a_transfer_overwrites_nothing(flaky):
    Path("deck").mkdir()
    Path("deck/mine").write_text("mine")
    for folder in ("deck", "deck/mine"):
        with pytest.raises(InputError, match="Choose a new"):
            flaky.export("any", 1, folder)
    with pytest.raises(InputError, match="Choose a new"):
        flaky.download("any", "deck/mine")
    assert Path("deck/mine").read_text() == "mine"


def test_the_local_stack_prints_nothing_in_a_callers_program(function_study):
    program = (
        "from fieldplan_app import LocalStack\n"
        "with LocalStack(workers=1) as stack:\n"
        f"    print(stack.client.wait(stack.client.submit('{function_study}').id).simulations)\n"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("12\n", "")
