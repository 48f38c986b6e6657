"""The base case makes 20 sm3/d throughout. The restart takes over on day 20."""

import numpy as np
import pytest

from evaluator_service.simulators import Host, SimulationFailed
from fieldplan.errors import InputError
from fieldplan.summary import read_profile

SLOWER = (" 4*10 /", " 2*10 /\nWELTARG\n P ORAT 5 /\n/\nTSTEP\n 25 /")


def expected_oil(days):
    return np.interp(days, [0, 20, 45], [0, 400, 525])


def remove(path, *extensions):
    for extension in extensions:
        path.with_suffix(extension).unlink()


@pytest.fixture
def simulator(flow):
    return Host.load().simulator("flow")


def test_a_restart_is_joined_to_its_base_case_or_starts_where_that_ended(real, deck, restart, cancelled):
    base, later = (
        deck(name="past runs/BASE.DATA"),
        restart("../past runs/BASE", SLOWER, name="new/LATER.DATA"),
    )
    real.run(base, cancelled)
    joined = real.simulate(later, 45, cancelled)
    assert joined.days[[0, 1, -1]].tolist() == [0, 1, 45]
    assert joined.oil_produced == pytest.approx(expected_oil(joined.days))

    restart_file = base.with_suffix(".UNRST").rename(base.with_name("kept"))
    profile, notes = read_profile(later)
    assert profile.days.tolist() == joined.days.tolist()
    assert notes == ["Joined to the base case ../past runs/BASE on day 20."]

    remove(base, ".SMSPEC", ".UNSMRY")
    with pytest.raises(InputError, match=r"LATER\.SMSPEC: .* base case \.\./past runs/BASE"):
        read_profile(later)

    restart_file.rename(base.with_suffix(".UNRST"))
    alone, notes = read_profile(later)
    assert alone.days[0] == 20
    assert alone.oil_produced == pytest.approx(expected_oil(alone.days))
    assert alone.water_injected == pytest.approx(22 * alone.days)
    assert alone.water_produced[0] == pytest.approx(joined.water_produced[joined.days == 20][0])
    assert alone.initial_oil_in_place == pytest.approx(joined.initial_oil_in_place, rel=1e-4)
    assert "starts at the restart, on day 20" in notes[0]


def test_split_formatted_restart_files_serve_too(simulator, deck, restart, cancelled):
    layout = ("UNIFOUT\nUNIFIN\n", "FMTOUT\nFMTIN\n")
    base = deck(layout, name="BASE.DATA")
    simulator.run(base, cancelled)
    later = restart("BASE", layout, SLOWER)
    assert simulator.simulate(later, 45, cancelled).days[0] == 0

    remove(base, ".FSMSPEC")
    profile, _ = read_profile(later)
    assert (profile.days[0], profile.oil_produced[0]) == pytest.approx((20, 400))


def test_history_that_the_base_case_did_not_record_is_not_counted_at_the_restart(
    simulator, deck, restart, cancelled
):
    base = deck(("FWIT\n", ""), name="BASE.DATA")
    simulator.run(base, cancelled)
    later = restart("BASE", ("FOPT\n", "FOPR\n"), SLOWER)

    profile = simulator.simulate(later, 45, cancelled)
    assert profile.days[0] == 20
    assert profile.water_injected == pytest.approx(22 * profile.days)
    assert profile.oil_produced == pytest.approx(expected_oil(profile.days))

    remove(base, ".UNRST")
    with pytest.raises(InputError, match="it has no FWIT"):
        read_profile(later)


def test_a_restart_that_stops_early_does_not_borrow_the_base_cases_end(simulator, deck, restart, cancelled):
    simulator.run(deck(name="BASE.DATA"), cancelled)

    with pytest.raises(SimulationFailed, match="day 30 of 40"):
        simulator.simulate(restart("BASE", (" 4*10 /", " 3*10 /")), 40, cancelled)


def test_a_restart_that_does_not_name_its_base_is_not_taken_for_a_whole_run(write_summary, tmp_path):
    with pytest.raises(InputError, match="over 72 characters"):
        read_profile(write_summary(tmp_path / "LATER", {"TIME": [30], "FOPT": [600]}, step=2))


@pytest.fixture
def chain(write_summary, tmp_path):
    """C restarts from B on day 30, and B from `first` on day 10."""

    def write(first="A", last_oil=(45,)):
        write_summary(tmp_path / "A", {"TIME": [0, 10, 20], "FOPT": [0, 10, 99]})
        write_summary(tmp_path / "B", {"TIME": [30, 35], "FOPT": [30, 99]}, base=first, step=1)
        return write_summary(tmp_path / "C", {"TIME": [45], "FOPT": last_oil}, base="B", step=2)

    return write


@pytest.mark.parametrize("first", ["A", "/another/machine/A", "D:\\runs\\A"])
def test_a_chain_of_restarts_is_joined(chain, first):
    profile, _ = read_profile(chain(first))

    assert profile.days.tolist() == profile.oil_produced.tolist() == [0, 10, 30, 45]


def test_restarts_in_a_circle_are_refused(chain):
    with pytest.raises(InputError, match="circle"):
        read_profile(chain("C"))


def test_totals_that_start_again_at_the_restart_are_refused(chain):
    with pytest.raises(InputError, match="FOPT falls from 30 to 15"):
        read_profile(chain(last_oil=[15]))


def test_an_uploaded_base_case_cannot_lead_to_the_hosts_other_cases(chain, tmp_path):
    case = chain(f"../{tmp_path.name}/A")
    assert read_profile(case)[0].days[1] == 10

    with pytest.raises(InputError, match="outside its folder"):
        read_profile(case, confined=True)
