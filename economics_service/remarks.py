"""Joins the warnings of many realizations into a list that is short enough to read."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from fieldplan.wording import some

_MOST_LINES = 12
_MOST_NAMES = 3
# A figure or a date, but not the digits in a well's name.
_FIGURE = re.compile(r"(?<![\w/-])\d[\d,.-]*")


def join_warnings(names: Sequence[str], warnings: Sequence[Sequence[str]]) -> list[str]:
    """Each realization's warnings. Those that all share come first, and the others name their realizations."""
    holders: dict[str, list[str]] = {}
    for number, (name, texts) in enumerate(zip(names, warnings, strict=True), start=1):
        for text in dict.fromkeys(texts):
            holders.setdefault(text, []).append(name or str(number))
    shared = [text for text, held in holders.items() if len(held) == len(names)]

    # One fault with other figures in each realization must not crowd out another fault.
    seen: Counter[str] = Counter()
    repeats = {}
    for text, held in holders.items():
        if len(held) < len(names):
            kind = _FIGURE.sub("", text)
            repeats[text] = seen[kind]
            seen[kind] += 1
    others = sorted(repeats, key=repeats.__getitem__)
    lines = [f"{_listed(holders[text])}: {text}" for text in others[:_MOST_LINES]]
    if hidden := others[_MOST_LINES:]:
        held = list(dict.fromkeys(name for text in hidden for name in holders[text]))
        lines.append(f"{_listed(held)}: Further warnings are not shown: {len(hidden):,}.")
    return shared + lines


def _listed(names: Sequence[str]) -> str:
    return f"Realization{'s' if len(names) > 1 else ''} {some(names, _MOST_NAMES)}"
