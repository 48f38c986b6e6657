"""`fieldplan schema`: prints the JSON Schema of the study file."""

from __future__ import annotations

from pathlib import Path

import click

import fieldplan


@click.command()
def schema() -> None:
    """Print the study file's JSON Schema, for an editor.

    \b
    Save it beside the study, and name it on the study's first line:
      fieldplan schema > study.schema.json
      # yaml-language-server: $schema=study.schema.json
    """
    click.echo((Path(fieldplan.__file__).with_name("study") / "study.schema.json").read_text(), nl=False)
