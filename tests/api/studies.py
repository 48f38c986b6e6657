"""Studies that take moments, and ways to run the command on them."""

import json
import time
from pathlib import Path

from click.testing import CliRunner

from fieldplan_app.main import cli

ROOT = Path(__file__).resolve().parents[2]

FUNCTION_STUDY = "model: {function: agnesi}\nsearch: {budget: 12, seed: 3}\n"

DECK_STUDY = """\
name: tiny
model: {deck: TINY.DATA}
wells:
  - name: P1
    region: {i: 1-2, j: 1-3}
economics:
  discount_rate: 10 %
  prices: {oil: 400 USD/m3}
search: {budget: 2, seed: 1}
"""

GATED_STUDY = """\
model:
  template: rate.txt
  simulator: gated
  results: production.csv
  duration: 100 days
  units: field
  parameters:
    rate: {min: 1, max: 1000, type: integer, proposed: 10}
economics:
  prices: {oil: 50 USD/bbl}
search: {budget: 2}
"""

GATED_SIMULATOR = """\
import os, sys, time
while not os.path.exists(sys.argv[1]):
    time.sleep(0.02)
open("production.csv", "w").write(f"DAYS,FOPT\\n0,0\\n100,{100 * float(open(sys.argv[2]).read())}\\n")
"""


def agnesi(x, y):
    return 100 / ((1 + x * x / 100) * (1 + y * y / 100))


def fieldplan(*arguments, status=0):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def answer(*arguments):
    return json.loads(fieldplan(*arguments, "--json").stdout)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited a minute in vain"
        time.sleep(0.02)
    return value
