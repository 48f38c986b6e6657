"""Runs the command in this process, on studies of the tiny deck."""

import json
from dataclasses import dataclass

from click.testing import CliRunner

from fieldplan_app.main import cli
from tests.deck.cases import PLAIN

ECONOMICS = "economics: {discount_rate: 0 %, prices: {oil: 100 USD/sm3}}\n"
NEW_PRODUCER = "{name: N, role: producer, control: {oil_rate: 40 sm3/d, bhp: 60 bar}, %s}"


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def fieldplan(*arguments):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    return Done(result.exit_code, result.stdout, result.stderr)


def tiny_study(folder, body="", *, deck=PLAIN, economics=ECONOMICS, model=""):
    """The body starts on line 2."""
    (folder / "TINY.DATA").write_text(deck)
    (folder / "study.yaml").write_text(f"model: {{deck: TINY.DATA{model}}}\n{body.strip()}\n{economics}")
    return folder / "study.yaml"
