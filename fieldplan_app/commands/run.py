"""`fieldplan run`: searches for the best plan."""

from __future__ import annotations

from pathlib import Path

import click

from fieldplan_app.commands.options import (
    PATH,
    json_option,
    simulators_option,
    study_argument,
    workers_option,
)


@click.command()
@study_argument
@click.option("--out", type=PATH, metavar="DIR", help="The results folder. Default: NAME-results, here.")
@click.option(
    "--budget", type=click.IntRange(1, 10_000_000), metavar="N", help="Simulator runs over the study's life."
)
@click.option("--seed", type=click.IntRange(0, 2**63 - 1), metavar="S", help="The seed of the search.")
@click.option("--algorithm", type=click.Choice(["auto", "hybrid-ga"], case_sensitive=False))
@workers_option
@simulators_option
@json_option
def run(
    study_path: Path,
    out: Path | None,
    budget: int | None,
    seed: int | None,
    algorithm: str | None,
    workers: int | None,
    simulators: Path | None,
    as_json: bool,
) -> None:
    """Search for the best plan.

    The same command again resumes, and a larger budget continues.
    """
    from fieldplan.errors import FieldplanError
    from fieldplan.study.file import StudyFile
    from fieldplan_app.output_folder import OutputFolder
    from fieldplan_app.progress import follow
    from fieldplan_app.results import DATABASE, Results, file_name
    from fieldplan_app.resuming import resume
    from fieldplan_app.stack import LocalStack
    from fieldplan_app.study_view import print_notes
    from fieldplan_app.summary import conclude

    study_file = StudyFile.load(study_path)
    for name, value in (("budget", budget), ("seed", seed), ("algorithm", algorithm)):
        if value is not None:
            setattr(study_file.spec.search, name, value)
    folder = OutputFolder(out or Path(f"{file_name(study_file.spec.name)}-results"))
    try:
        with LocalStack(folder.path / DATABASE, workers=workers, simulators=simulators) as stack:
            client = stack.client
            stored = next(client.studies(), None)
            study = (
                resume(client, stored.id, study_file, folder.path) if stored else client.submit(study_file)
            )
            print_notes(study.description.notes)
            follow(client, study)
            results = Results.fetch(client, study.id)
            results.write(client, folder)
    except KeyboardInterrupt:
        raise FieldplanError(
            f"Stopped. Every finished run is in {folder.path}: run the same command to resume."
        ) from None
    conclude(results, folder.path, as_json=as_json)
