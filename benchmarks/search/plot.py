"""The best NPV so far against real runs, with a panel for each field."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.search.fields import FIELDS
from benchmarks.search.peers import METHODS
from benchmarks.search.results import Curve
from benchmarks.search.table import npv_millions, rows_of

_COLOURS = dict(zip(METHODS, ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#777777"], strict=True))
_LOGARITHMIC_FROM_RUNS = 100


def draw(path: Path, curves: Sequence[Curve]) -> None:
    figure = Figure(figsize=(10, 8), layout="constrained")
    for index, name in enumerate(FIELDS, start=1):
        _panel(figure.add_subplot(math.ceil(len(FIELDS) / 2), 2, index), name, curves)
    figure.savefig(path, dpi=80, metadata={"Software": None})


def _panel(axes: Axes, name: str, curves: Sequence[Curve]) -> None:
    axes.set_title(name)
    rows = {key: seeds for key, seeds in rows_of(name, curves).items() if seeds}
    if not rows:
        axes.text(0.5, 0.5, "not run", ha="center")
        axes.set_axis_off()
        return
    for (method, budget), seeds in rows.items():
        longest = max(curve.runs for curve in seeds)
        shown = [curve for curve in seeds if curve.reached(longest)]
        runs = range(1, longest + 1)
        label = f"{method}, {budget} runs" if method == "auto" else method
        label += f", {len(shown)} seeds" if len(shown) > 1 else ""
        label += "" if all(curve.reached(budget) for curve in shown) else " (partial)"
        axes.plot(
            runs,
            [fmean(npv_millions(curve, count) for curve in shown) for count in runs],
            drawstyle="steps-post",
            color=_COLOURS[method],
            linewidth=2.2 if method == "auto" else 1.2,
            linestyle="--" if budget < max(FIELDS[name].budgets(method)) else "-",
            marker="o",
            markersize=4,
            markevery=[longest - 1],
            label=label,
        )
    if FIELDS[name].peer_budget >= _LOGARITHMIC_FROM_RUNS:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:.0f}")
    else:
        axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="real runs", ylabel="best NPV, million USD")
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(alpha=0.25)
    axes.legend(fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3, frameon=False)
