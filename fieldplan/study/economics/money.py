"""Reads money as people write it: `7.5 MM USD`, `$60/bbl`, `5,000 USD/well/month`."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from fieldplan import units
from fieldplan.real_ranges import CURRENCIES, MoneyRange

DOLLAR = "$"
"""A dollar of no named country."""

DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "BND", "TTD", "GYD", "SRD", "NAD")

_CURRENCIES = {code.lower(): code for code in CURRENCIES} | {
    "$": DOLLAR,
    "us$": "USD",
    "r$": "BRL",
    "€": "EUR",
    "£": "GBP",
}
_SCALES = {"k": 1e3, "thousand": 1e3, "mm": 1e6, "mn": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
_CURRENCY = "|".join(map(re.escape, _CURRENCIES))
_LEADING = re.compile(rf"(?P<sign>-?)(?P<currency>{_CURRENCY})\s*(?P<rest>[-+.\d].*)", re.IGNORECASE)
_TRAILING = re.compile(rf"(?P<scale>{'|'.join(_SCALES)}|m)??\s*(?P<currency>{_CURRENCY})?")


@dataclass(frozen=True)
class Money:
    amount: float
    """For each of Fieldplan's own units, if there is a `per`."""
    currency: str
    per: units.Dimension | None = None


@dataclass(frozen=True)
class MoneyForm:
    """The ways in which one price or cost may be written."""

    example: str
    per: tuple[units.Dimension | None, ...] = (None,)
    """What the money may be for each of. None is a plain sum."""
    each_well: bool = False
    """It is always for each well, so `/well` may be written and changes nothing."""
    usual: tuple[MoneyRange, ...] = ()
    """For each of `per`. It settles whether `1.500` or `1,500` can be read in two ways."""

    def parse(self, value: object) -> Money:
        """Raises ValueError with the remedy."""
        remedy = f"Write it like `{self.example}`."
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(f"Expected money. {remedy}")
        text = unicodedata.normalize("NFKC", str(value)).strip()
        leading = _LEADING.fullmatch(text)
        number_first = leading["sign"] + leading["rest"] if leading else text
        number, unit = units.split_quantity(number_first)
        if not unit and not leading:
            raise ValueError(f"{text} has no unit. {remedy}")
        head, *divisors = re.sub(r"(^|\s)(per|a)\s", "/", unit, flags=re.IGNORECASE).split("/")
        trailing = _TRAILING.fullmatch(head.strip().lower())
        if trailing and trailing["scale"] == "m":
            raise ValueError(
                f"The M in {text!r} is ambiguous: a thousand in the oilfield and a million in finance. "
                "Write `k` for a thousand, `MM` for a million, or the full number."
            )
        written = [match["currency"].lower() for match in (leading, trailing) if match and match["currency"]]
        currencies = {_CURRENCIES[name] for name in written}
        if currencies & set(DOLLARS):
            currencies.discard(DOLLAR)
        if not trailing or len(currencies) != 1:
            raise ValueError(f"{text!r} does not name one known currency. {remedy}")
        if number < 0:
            raise ValueError(f"{text!r} is negative. Write prices and costs as positive numbers.")
        if self.each_well:
            divisors = [each for each in divisors if each.strip().lower() != "well"]
        size, per = self._divisor(re.sub(r"[()]", "", "/".join(divisors)).strip(), text)
        amount = number * _SCALES.get(trailing["scale"], 1.0) / size
        if amount >= 1e30:
            raise ValueError(f"{text!r} is too large. Check the exponent.")
        currency = currencies.pop()
        if self.usual:
            usual = self.usual[self.per.index(per)].in_currency("USD" if currency == DOLLAR else currency)
            # Sums end at the cent, but millions and prices for a volume or a length may have three decimals.
            fine = bool(trailing["scale"]) or per not in (None, units.TIME)
            before = text.removesuffix(number_first) if leading else ""
            units.refuse_two_readings(number_first, amount, usual, fine=fine, before=before)
        return Money(amount, currency, per)

    def _divisor(self, unit: str, text: str) -> tuple[float, units.Dimension | None]:
        if not unit and None in self.per:
            return 1.0, None
        count = 1.0
        if unit[:1].isdigit():
            # No range tells a price for each 1.000 sm3 from one for each thousand.
            at = text.rfind(unit.split()[0].partition("/")[0])
            units.refuse_two_readings(text[at:], 1.0, units.Range(), fine=True, before=text[:at])
            count, unit = units.split_quantity(unit)
        for dimension in filter(None, self.per):
            try:
                if count:
                    return count * units.unit_size(unit, dimension), dimension
            except ValueError as error:
                if "ambiguous" in str(error):
                    raise
        forms = " or ".join(f"money for {each.name}" if each else "a sum of money" for each in self.per)
        raise ValueError(f"{text!r} is not {forms}. Write it like `{self.example}`.")


def parse_currency(value: object) -> str:
    currency = _CURRENCIES.get(str(value).strip().lower())
    if currency is None:
        raise ValueError(f"{str(value)[:40]!r} is not a known currency. Give its ISO code, such as USD.")
    return "USD" if currency == DOLLAR else currency
