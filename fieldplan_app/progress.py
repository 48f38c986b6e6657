"""Follows a study on standard error: runs made, the best so far and the time left."""

from __future__ import annotations

import time
from datetime import timedelta

from rich.progress import BarColumn, Progress, TextColumn

from fieldplan.client import Client
from fieldplan.errors import UnavailableError
from fieldplan.v1 import optimizer_pb2
from fieldplan_app.study_view import plain_console

_LINE_SECONDS = 15
"""With no terminal to draw a bar on, a line is printed this often."""

_MIXED = (
    "Note: This study's runs were made by {}, whose results may differ. "
    "To keep to one, name it in `model.simulator` and start in a new folder."
)


def format_objective(value: float) -> str:
    return f"{value:z,.0f}" if abs(value) >= 1e5 else f"{value:z.7g}"


def follow(client: Client, study: optimizer_pb2.Study) -> None:
    """Returns when the study has stopped."""
    console = plain_console(stderr=True)
    started, runs_before, seen = time.monotonic(), study.simulations, study.simulations
    printed_at, message, estimate, line = -float("inf"), "", "", ""
    columns = (BarColumn(bar_width=24), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=study.spec.search.budget)
        failures_shown = 0
        simulators: list[str] = []

        def say_broken(error: UnavailableError) -> None:
            console.print("The connection to the optimizer broke. Trying again.")

        for news in client.watch(study.id, on_break=say_broken):
            now, study = time.monotonic(), news.study
            budget, is_new_run = study.spec.search.budget, study.simulations > seen
            if is_new_run:
                seen = study.simulations
                seconds_left = (now - started) / (seen - runs_before) * max(budget - seen, 0)
                estimate = f", about {timedelta(seconds=round(seconds_left))} left"
            line = f"{seen:,}/{budget:,} runs" + (f" ({study.failed:,} failed)" if study.failed else "")
            line += f", best {format_objective(study.best.objective)}" if study.HasField("best") else ""
            bar.update(task, completed=seen, description=line + estimate)
            for trial in news.trials:
                if trial.simulator and trial.simulator not in simulators:
                    simulators.append(trial.simulator)
                    if len(simulators) > 1:
                        console.print(_MIXED.format(" and ".join(simulators)), soft_wrap=True)
                if (
                    trial.state == optimizer_pb2.TRIAL_STATE_FAILED
                    and seen > runs_before
                    and failures_shown < 3
                ):
                    failures_shown += 1
                    console.print(f"Trial {trial.id} failed: {trial.reason}", soft_wrap=True)
            if study.message != message and study.state == optimizer_pb2.STUDY_STATE_RUNNING:
                message = study.message
                console.print(message or "Going on.", soft_wrap=True)
            is_due = seen > runs_before + 1 and now - printed_at > _LINE_SECONDS
            if is_due and news.trials and not console.is_terminal:
                printed_at = now
                console.print(line + estimate)
