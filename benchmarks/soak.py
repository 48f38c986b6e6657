"""A study under random kills and pauses of all three services: python -m benchmarks.soak"""

from __future__ import annotations

import argparse
import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

from benchmarks.cluster import Bench, Cluster, true_objective, wait_until
from fieldplan.errors import UnavailableError
from fieldplan.v1 import optimizer_pb2


def soak(folder: Path, runs: int, faults: int, seed: int) -> tuple[dict[str, object], list[str]]:
    """What happened, and what should not have."""
    bench, rng = Bench(folder), random.Random(seed)
    bench.hook("sleep 0.1")
    watched: list[optimizer_pb2.Trial] = []
    starts_when_stored: dict[tuple[int, ...], int] = {}
    made: Counter[str] = Counter()
    with Cluster(bench, evaluators=2) as cluster:
        cluster.start()
        study_id = cluster.client.submit(
            bench.study(runs, "algorithm: hybrid-ga, max_generations: 100000")
        ).id

        def watch() -> None:
            for news in cluster.client.watch(study_id):
                watched.extend(news.trials)
                begun = len(bench.starts())
                starts_when_stored.update(
                    {tuple(map(int, trial.vector.values)): begun for trial in news.trials}
                )

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        for fault in range(faults):
            due = 0.9 * runs * (fault + rng.random()) / faults
            wait_until(lambda due=due: len(watched) >= due or not watcher.is_alive(), seconds=600)  # type: ignore[misc]
            name, kind = rng.choice(cluster.names), rng.choice(["kill", "pause"])
            made[f"{kind} {name.rstrip('01')}"] += watcher.is_alive()
            if kind == "kill":
                cluster.kill(name)
                cluster.start(name)
            else:
                cluster.signal(name, signal.SIGSTOP)
                time.sleep(rng.uniform(0.1, 1.5))
                cluster.signal(name, signal.SIGCONT)
        watcher.join()
        try:
            study, trials = cluster.client.study(study_id), list(cluster.client.trials(study_id))
        except UnavailableError as error:
            return {}, [str(error)]
    starts = bench.starts()
    repeated = sum(number >= starts_when_stored.get(plan, len(starts)) for number, plan in enumerate(starts))
    checks = {
        "the runs counted are not the budget": study.simulations == runs == len(trials),
        "a run failed": study.failed == 0,
        "a plan is stored twice": len({tuple(trial.vector.values) for trial in trials}) == runs,
        "an objective is wrong": all(
            abs(each.objective - true_objective(*each.vector.values)) < 1e-3 for each in trials
        ),
        "the watcher missed a trial or saw one twice": sorted(each.id for each in watched)
        == list(range(1, runs + 1)),
        "a stored run was begun again": repeated == 0,
        "the study ended before the last fault": made.total() == faults,
        "a simulator outlived the services": not bench.living_simulators(),
    }
    facts = {
        "runs stored": study.simulations,
        "runs cut short and begun again": len(starts) - runs,
        **dict(sorted(made.items())),
    }
    return facts, [fault for fault, holds in checks.items() if not holds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2_000)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        facts, faults = soak(Path(folder), options.runs, options.faults, options.seed)
    for name, value in facts.items():
        print(f"{name}: {value}")
    print("\n".join(f"FAILED: {fault}" for fault in faults) or "None lost, none doubled.")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
