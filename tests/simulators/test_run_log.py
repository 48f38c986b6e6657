from evaluator_service.run_log import read_run_log


def test_flows_log_gives_a_day_of_its_last_step(real, deck, cancelled):
    path = deck()
    days = real.simulate(path, 40, cancelled).days
    log = read_run_log(path.parent)
    assert not log.is_shared_history
    assert days[-2] - 1e-3 <= log.day <= 40
