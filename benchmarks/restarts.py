"""Measures what a plan costs from a restart, beside its forecast's share of an unbroken run.

    python -m benchmarks.restarts STUDY PLAN.json

Two runs of the first realization go at once, so that both bear the same load. One is the exported deck, as it
stands in best/. The other is the history, and then the plan from its restart.
"""

from __future__ import annotations

import argparse
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.screening import Field
from evaluator_service.run_log import read_run_log
from fieldplan.plan import Plan
from fieldplan.plan_file import PlanFormat
from fieldplan.study.document import Document


def restarted(field: Field, plan: Plan, folder: Path) -> tuple[float, float, float]:
    """The NPV, the seconds of the history, and those of the plan."""
    started = time.monotonic()
    past = field.problem.model.histories.of(0, folder, threading.Event())
    if past.obstacle:
        raise SystemExit(f"This deck is not restarted, because {past.obstacle}.")
    between = time.monotonic()
    profile = field.problem.run(plan, 0, folder, threading.Event())
    return field.npv(plan, profile), between - started, time.monotonic() - between


def unbroken(field: Field, plan: Plan, folder: Path) -> tuple[float, float, float]:
    """The NPV, the seconds until the log reaches the forecast, and those after."""
    model = field.problem.model
    deck, own_plan, grid = model.case(plan, 0)
    path = deck.write_case(own_plan, grid, folder, inert_gas=model.simulator.needs_inert_gas)
    started = between = time.monotonic()
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(model.simulator.simulate, path, deck.end_day, threading.Event())
        while not run.done() and (
            (log := read_run_log(folder)) is None or (log.day or 0) < deck.forecast_day
        ):
            time.sleep(0.2)
            between = time.monotonic()
        profile = run.result()
    return field.npv(plan, profile), between - started, time.monotonic() - between


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", type=Path)
    parser.add_argument("plan", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(2) as pool:
        field = Field(options.study, Path(name))
        deck = field.problem.model.decks[0]
        plan = field.problem.complete(
            PlanFormat(deck.units, deck.start_date).read(Document.read(options.plan))
        )
        runs = [
            pool.submit(way, field, plan, Path(tempfile.mkdtemp(dir=name))) for way in (unbroken, restarted)
        ]
        whole, parted = (run.result() for run in runs)
    print("| Run | NPV | History | Forecast |\n|---|---|---|---|")
    for label, (npv, history, forecast) in {"unbroken": whole, "from the restart": parted}.items():
        print(f"| {label} | {npv:,.0f} | {history:.0f} s | {forecast:.0f} s |")
    print(
        f"A plan costs {parted[2] / whole[2]:.2f} times its share; its NPV differs by {parted[0] / whole[0] - 1:.4%}."
    )


if __name__ == "__main__":
    main()
