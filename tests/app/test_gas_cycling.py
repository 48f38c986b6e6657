"""A field that puts half of its gas back: what each command sells, and what it warns of."""

import html
from pathlib import Path

import pytest

from tests.commands import fieldplan, tiny_study
from tests.deck.cases import swap

# For 40 days, 2,000 sm3/d come out of a gas cap and 1,000 go back in.
DECK = swap(
    (Path(__file__).parents[1] / "simulators" / "tiny.DATA").read_text(),
    *("3000 0 1000 0", "3000 0 2900 0"),
    *("P OPEN ORAT 20 4* 60", "P OPEN GRAT 2* 2000 2* 60"),
    *("I WATER OPEN RATE 22", "I GAS OPEN RATE 1000"),
)
WELLS = "wells: [{name: P, region: {i: 3-4, j: 3}}]"
SOLD = "economics: {prices: {gas: 0.25 USD/sm3}%s}\n"


def test_every_command_warns_of_free_injection_until_net_gas_is_sold(tmp_path):
    study, out = tiny_study(tmp_path, WELLS, deck=DECK, economics=SOLD % ""), tmp_path / "out"
    for command in (
        ["evaluate", study],
        ["run", study, "--budget", 1, "--out", out],
        ["reprice", out, "--economics", study],
    ):
        result = fieldplan(*command, "--json").json
        (warning,) = result["warnings"]
        assert "gas worth 10,000 USD" in warning
        assert result.get("best", result)["npv"] == pytest.approx(20_000, rel=1e-4)
        if command[0] != "evaluate":
            assert f"Warning: {warning}" in fieldplan(*command).err
    assert warning in html.unescape((out / "report.html").read_text())

    (tmp_path / "net.yaml").write_text(SOLD % ", gas_sales: net")
    result = fieldplan("reprice", out, "--economics", tmp_path / "net.yaml", "--json").json
    assert (result["best"]["npv"], result["warnings"]) == (pytest.approx(10_000, rel=1e-4), [])


def test_the_starter_sells_net_gas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("GAS.DATA").write_text(DECK)
    assert fieldplan("init", "GAS.DATA").status == 0
    assert "\n  gas_sales: net" in Path("study.yaml").read_text()
    assert fieldplan("evaluate", "study.yaml", "--json").json["warnings"] == []
