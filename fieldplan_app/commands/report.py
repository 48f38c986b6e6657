"""`fieldplan report`: writes a study's report again."""

from __future__ import annotations

from pathlib import Path

import click

from fieldplan_app.commands.options import PATH, simulators_option


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@simulators_option
def report(folder: Path, simulators: Path | None) -> None:
    """Write a study's report.html again.

    It simulates nothing. For a deck's map, the simulator is started just to read the grid.
    """
    from fieldplan_app.appraisal_view import print_warnings
    from fieldplan_app.output_folder import OutputFolder
    from fieldplan_app.results import REPORT, Results
    from fieldplan_app.stored_study import open_study

    with open_study(folder, simulators) as (client, study):
        results = Results.fetch(client, study.id)
        results.write_report(client, OutputFolder(folder))
    print_warnings(results.warnings)
    click.echo(folder / REPORT)
