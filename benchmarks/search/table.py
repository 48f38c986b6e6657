"""The results as Markdown. A mean never mixes studies of different lengths."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.search.fields import FIELDS
from benchmarks.search.peers import METHODS
from benchmarks.search.results import Curve

BEGIN, END = "<!-- results: begin -->", "<!-- results: end -->"
SAME_BASELINE = 1e-4
"""The relative difference in the baseline's NPV beyond which two studies were not on the same problem."""

Rows = dict[tuple[str, int], list[Curve]]
"""The seeds of each method and budget."""


def rewrite_tables(page: Path, curves: Sequence[Curve]) -> None:
    before, _, rest = page.read_text().partition(BEGIN)
    _, found, after = rest.partition(END)
    if not found:
        raise ValueError(f"{page} has no place for the tables. Add the lines {BEGIN} and {END}.")
    sections = "\n\n".join(section(name, curves) for name in FIELDS)
    page.write_text(f"{before}{BEGIN}\n\n{sections}\n\n{END}{after}")


def rows_of(name: str, curves: Sequence[Curve]) -> Rows:
    rows: Rows = {(method, budget): [] for method in METHODS for budget in FIELDS[name].budgets(method)}
    for curve in curves:
        if curve.case.field == name:
            rows.setdefault((curve.case.method, curve.case.budget), []).append(curve)
    return rows


def npv_millions(curve: Curve, runs: int) -> float:
    npv = curve.best_npv[curve.index(runs)]
    return math.nan if npv is None else npv / 1e6


def section(name: str, curves: Sequence[Curve]) -> str:
    field, rows = FIELDS[name], rows_of(name, curves)
    stored = [curve for seeds in rows.values() for curve in seeds]
    if not stored:
        return f"### {name}\n\nNot run."
    marks = sorted({budget for _, budget in rows})
    head = ["Method", "Budget", "Seeds", *(f"NPV at {runs} runs" for runs in marks), "CPU, s", "Wall, s"]
    table = [head, ["---"] * len(head)]
    for (method, budget), seeds in rows.items():
        cells = [_npv_cell(seeds, runs) if runs <= budget else "" for runs in marks]
        done = [curve for curve in seeds if curve.reached(budget)]
        times = [f"{seconds:,.0f}" for seconds in _mean_seconds(done)] if done else ["", ""]
        table.append([f"`{method}`", str(budget), ", ".join(map(_seed_label, seeds)), *cells, *times])
    lines = "\n".join(f"| {' | '.join(cells)} |" for cells in table)
    verdicts = [_verdict(rows, budget, field.peer_budget) for budget in field.auto_budgets]
    return "\n\n".join(
        [f"### {name}", _conditions(stored, field.has_baseline), lines, *filter(None, verdicts)]
    )


def _conditions(curves: Sequence[Curve], has_baseline: bool) -> str:
    baselines = [npv_millions(curve, 1) for curve in curves]
    simulators = " and ".join(sorted({curve.simulator for curve in curves} - {""}))
    runs, failed = sum(curve.runs for curve in curves), sum(curve.failed_runs for curve in curves)
    counts = f"{runs:,} runs of {simulators} are stored, of which {failed} failed."
    if not has_baseline:
        return f"The study proposes no baseline. {counts}"
    if all(math.isclose(each, baselines[0], rel_tol=SAME_BASELINE) for each in baselines):
        return f"The baseline's NPV is {baselines[0]:,.1f}. {counts}"
    listed = ", ".join(sorted({f"{each:,.1f}" for each in baselines}))
    return f"**These studies do not compare: their baselines differ ({listed}).** Run them again. {counts}"


def _seed_label(curve: Curve) -> str:
    if curve.runs >= curve.case.budget:
        return str(curve.case.seed)
    return f"{curve.case.seed} ({'stopped itself' if curve.own_stop else 'partial'}: {curve.runs} runs)"


def _npv_cell(seeds: Sequence[Curve], runs: int) -> str:
    values = [npv_millions(curve, runs) for curve in seeds if curve.reached(runs)]
    if not values:
        return "not reached" if seeds else "not run"
    spread = f" ({min(values):,.1f} to {max(values):,.1f})" if len(values) > 1 else ""
    share = f", {len(values)} of {len(seeds)} seeds" if len(values) < len(seeds) else ""
    return f"{fmean(values):,.1f}{spread}{share}"


def _mean_seconds(done: Sequence[Curve]) -> tuple[float, float]:
    return fmean(curve.cpu_seconds[-1] for curve in done), fmean(curve.wall_seconds[-1] for curve in done)


def _verdict(rows: Rows, auto_budget: int, peer_budget: int) -> str:
    def done(method: str, budget: int) -> list[Curve]:
        return [curve for curve in rows[method, budget] if curve.reached(budget)]

    def mean(curves: Sequence[Curve]) -> float:
        return fmean(npv_millions(curve, curve.case.budget) for curve in curves)

    ours = done("auto", auto_budget)
    peers = {method: done(method, peer_budget) for method in METHODS if method != "auto"}
    finished = [method for method in peers if peers[method]]
    if not ours or not finished:
        return ""
    best = max(finished, key=lambda method: mean(peers[method]))
    lead = (mean(ours) - mean(peers[best])) / abs(mean(peers[best]))
    standing = f"{abs(lead):.2%} {'above' if lead > 0 else 'below'}" if abs(lead) > 1e-9 else "level with"
    cpu_share = _mean_seconds(ours)[0] / _mean_seconds(peers[best])[0]
    # Other work can only lengthen a study, so the peer's quickest seed is the fairest to it.
    wall_share = _mean_seconds(ours)[1] / min(curve.wall_seconds[-1] for curve in peers[best])
    missing = ", ".join(f"`{method}`" for method in peers if method not in finished)
    return (
        f"`auto` at {auto_budget} runs is {standing} the best other method at {peer_budget} runs, `{best}`, "
        f"in {cpu_share:.1%} of its CPU time and {wall_share:.1%} of its quickest seed's wall time."
        + (f" Left out as unfinished: {missing}." if missing else "")
    )
