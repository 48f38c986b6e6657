"""A number with two readings is refused, and one far outside any real range is a warning."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldplan.errors import InputError
from fieldplan.study.file import StudyFile
from tests.commands import fieldplan, tiny_study
from tests.economics.profiles import yearly

PROFILE = yearly(1e6, gas_produced=[0, 1e6])
WELL = "wells:\n  - {name: N, role: %s, %s}"


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("costs:\n  fixed: 500.000 USD/month", ["500000 USD/month", "500 USD/month"]),
        ("costs:\n  platform: 750.000 USD", ["750000 USD", "750 USD"]),
        ("costs:\n  platform: 1.250 MM EUR", ["1250 MM EUR", "1.25 MM EUR"]),
        ("costs:\n  producer: 12.345 USD/month", ["12345 USD/month", "12.3450 USD/month"]),
        ("costs:\n  well: 7,500 MM USD", ["7500 MM USD", "7.5 MM USD"]),
        ("costs:\n  drilled_length: 3.000 USD/m", ["3000 USD/m", "3 USD/m"]),
        ("costs:\n  completed_length: 1.125 EUR/ft", ["1125 EUR/ft", "1.1250 EUR/ft"]),
        ("costs:\n  conversion: 750.000 USD", ["750000 USD", "750 USD"]),
        ("prices:\n  gas: 2,750 USD/Mscf", ["2750 USD/Mscf", "2.75 USD/Mscf"]),
        ("prices:\n  oil: 4.500 NOK/sm3", ["4500 NOK/sm3", "4.5 NOK/sm3"]),
        ("prices:\n  oil: €65,125/bbl", ["€65125/bbl", "€65.1250/bbl"]),
        ("prices:\n  gas: 300 EUR/1.000 sm3", ["300 EUR/1000 sm3", "300 EUR/1 sm3"]),
        ("costs:\n  royalty: 1", ["100 %", "1 %"]),
        ("escalation:\n  prices: 0.5", ["50 %", "0.5 %"]),
        ("risk:\n  cvar: 1", ["100 %", "1 %"]),
    ],
)
def test_money_with_two_readings_is_refused_and_either_remedy_is_read(terms_of, text, readings):
    with pytest.raises(InputError, match=r"economics\.yaml:2: .*two readings") as raised:
        terms_of(text)
    assert re.findall("`(.*?)`", str(raised.value)) == readings
    first, second = (terms_of(f"{text.rpartition(': ')[0]}: {each}") for each in readings)
    assert first != second


@pytest.mark.parametrize(
    ("role", "key"),
    [
        ("producer", "control: {oil_rate: 1.500 stb/d}"),
        ("producer", "control: {bhp: 2.600 psi}"),
        ("producer", "length: 1.200 m"),
        ("producer", "diameter: '8,500 in'"),
        ("gas_injector", "control: {rate: 100.000 Mscf/d}"),
    ],
)
def test_a_quantity_with_two_readings_is_refused(tmp_path, role, key):
    with pytest.raises(InputError, match=r"study\.yaml:3: .*two readings"):
        StudyFile.load(tiny_study(tmp_path, WELL % (role, key)))


def test_a_quantity_with_one_real_reading_is_read(tmp_path):
    keys = "diameter: 8.500 in, control: {rate: 5.125 Mscf/d, bhp: '4,500 psi'}"
    (well,) = StudyFile.load(tiny_study(tmp_path, WELL % ("gas_injector", keys))).spec.problem.wells
    assert well.diameter_m.options == pytest.approx([0.2159])
    assert well.controls[0].gas_rate_m3_per_day.options == pytest.approx([5125 * 0.3048**3])


@given(
    st.sampled_from(
        [
            ("costs:\n  fixed: {} USD/month", 1000, 999_999, 1),
            ("costs:\n  rig_day_rate: {} EUR/day", 1000, 999_999, 1),
            ("costs:\n  well: {} USD", 1000, 999_999, 1),
            ("prices:\n  oil: {} USD/bbl", 1000, 400_000, 1000),
            ("prices:\n  gas: {} USD/Mscf", 1000, 60_000, 1000),
        ]
    ),
    st.data(),
)
def test_a_real_value_is_read_in_english_and_refused_with_the_marks_swapped(terms_of, kind, data):
    form, least, most, divisor = kind
    digits = data.draw(st.integers(least, most))
    english = f"{digits:,}" if divisor == 1 else f"{digits / divisor:.3f}"
    assert terms_of(form.format(english)) == terms_of(form.format(f"{digits / divisor:.5f}"))
    with pytest.raises(InputError, match="two readings"):
        terms_of(form.format(english.translate(str.maketrans(",.", ".,"))))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("prices: {gas: 3 USD/scf}", "gas price is 3,000 USD/Mscf"),
        ("prices: {gas: 3 USD/MMscf}", "gas price is 0.003 USD/Mscf"),
        ("prices: {oil: 440 USD/bbl}", "oil price is 440 USD/bbl"),
        ("costs: {platform: 300 USD}", "cost of platform is 300 USD"),
        ("costs: {drilled_length: 3000 USD/km}", "cost of drilled length is 3 USD/m"),
        ("costs: {completed_length: 1 MM USD/m}", "cost of completed length is 1,000,000 USD/m"),
        ("costs: {conversion: 2 USD}", "cost of a conversion is 2 USD"),
        ("costs: {fixed: 5 MM USD/hour}", "fixed cost"),
        ("costs: {royalty: 100 %}", "royalty is 100 %"),
        ("escalation: {prices: 50 %}", "escalation of prices is 50 %"),
        ("discount_rate: 0.1 %", "discount rate is 0.1 %"),
        ("costs: {well: 5 MM USD, horizontal_factor: 50}", "multiplies its costs by 50"),
    ],
)
def test_a_value_outside_any_real_range_is_a_warning(price, text, words):
    (warning,) = price(text, PROFILE).warnings
    assert words in warning
    assert price(text).warnings == [warning]


@pytest.mark.parametrize(
    "text",
    [
        "preset: offshore",
        "preset: typical",
        "prices: {oil: 4500 NOK/sm3, gas: 2 NOK/sm3}\ncosts: {well: 400 MM NOK, royalty: 0 %}",
        "prices: {oil: 1e6 IDR/bbl}\ndiscount_rate: 0.12",
        "prices: {oil: 60000 ARS/bbl}\ndiscount_rate: 60 %",
    ],
)
def test_real_terms_give_no_warning(price, text):
    assert not price(text, PROFILE).warnings


def test_check_warns_before_any_run(tmp_path):
    done = fieldplan(
        "check", tiny_study(tmp_path, economics="economics: {prices: {oil: 3 USD/sm3}}"), "--json"
    )
    (warning,) = done.json["warnings"]
    assert "oil price is 0.477 USD/bbl" in warning
    assert f"Warning: {warning}" in done.err
