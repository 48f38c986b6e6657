"""The benchmark's command: python -m benchmarks.search --help."""

from __future__ import annotations

import tempfile
from itertools import product
from pathlib import Path

import click

from benchmarks.search import results
from benchmarks.search.fields import FIELDS, ROOT
from benchmarks.search.measure import measure
from benchmarks.search.peers import METHODS
from benchmarks.search.plot import draw
from benchmarks.search.results import Case
from benchmarks.search.table import rewrite_tables
from fieldplan.errors import FieldplanError
from fieldplan.logs import configure_logs

RESULTS = Path(__file__).with_name("results.json")
PAGE = ROOT / "docs" / "search-benchmark.md"
SEEDS = (101, 102, 103)


@click.command(context_settings={"show_default": True})
@click.option("--field", "fields", multiple=True, type=click.Choice(FIELDS), default=tuple(FIELDS))
@click.option("--method", "methods", multiple=True, type=click.Choice(METHODS), default=tuple(METHODS))
@click.option("--seed", "seeds", multiple=True, type=click.IntRange(0), default=SEEDS)
@click.option(
    "--budget", type=click.IntRange(1), help="Real runs of each study, in place of the field's own."
)
@click.option(
    "--pause-at", type=click.IntRange(1), help="Leave each study after this many runs, to resume later."
)
@click.option(
    "--store",
    type=click.Path(file_okay=False, path_type=Path),
    default=ROOT / "build" / "search-benchmark",
    show_default="build/search-benchmark",
    help="The folder of the studies' databases.",
)
@click.option("--discard", is_flag=True, help="First delete the chosen studies' results. Needs --method.")
@click.option(
    "--report-only", is_flag=True, help="Run nothing: write the tables and plot from what is stored."
)
def main(
    fields: tuple[str, ...],
    methods: tuple[str, ...],
    seeds: tuple[int, ...],
    budget: int | None,
    pause_at: int | None,
    store: Path,
    discard: bool,
    report_only: bool,
) -> None:
    """Runs or resumes the chosen studies, then rewrites docs/search-benchmark.md and its plot.

    Repeat --field, --method or --seed to choose several.
    """
    configure_logs("warning", as_json=False)
    cases = [
        Case(field, method, each, seed)
        for seed, field, method in product(seeds, fields, methods)
        for each in ((budget,) if budget else FIELDS[field].budgets(method))
    ]
    if discard:
        if click.get_current_context().get_parameter_source("methods") == click.core.ParameterSource.DEFAULT:
            raise click.UsageError("--discard would delete every method's results. Name one with --method.")
        results.discard(RESULTS, store, cases)
    failures = 0 if report_only else sum(not _run(case, store, pause_at) for case in cases)
    curves = results.gather(RESULTS, store)
    results.write_curves(RESULTS, curves)
    rewrite_tables(PAGE, curves)
    draw(PAGE.with_suffix(".png"), curves)
    click.echo(f"Wrote {PAGE}, its plot and {RESULTS}.")
    if failures:
        raise click.ClickException(f"{failures} of the studies failed, for the reasons above.")


def _run(case: Case, store: Path, pause_at: int | None) -> bool:
    """False if it failed, which must not hold up the hours of studies behind it."""
    field, runs = FIELDS[case.field], min(pause_at or case.budget, case.budget)
    label = f"{case.field}, {case.method}, budget {case.budget}, seed {case.seed}"
    if any(curve.case == case and curve.reached(runs) for curve in results.gather(RESULTS, store)):
        click.echo(f"{label}: already stored.")
        return True
    with tempfile.TemporaryDirectory() as folder:
        study_path = field.study(Path(folder))
        if not study_path.exists():
            click.echo(f"{label}: skipped, because there is no {study_path}.")
            return True
        try:
            curve = measure(case, study_path, store, runs, field.simulators)
        except FieldplanError as error:
            click.echo(f"{label}: {error}", err=True)
            return False
    click.echo(
        f"{label}: NPV {curve.best_npv[-1]} in {curve.runs} runs, {curve.cpu_seconds[-1]} CPU seconds."
    )
    return True


if __name__ == "__main__":
    main()
