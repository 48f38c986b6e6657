"""From summary files to a profile."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np
from resfo_utilities import InvalidSummaryError, SummaryReader  # type: ignore[import-untyped]

from fieldplan.errors import InputError
from fieldplan.profile import TOTALS, Profile
from fieldplan.summary.files import find_summary
from fieldplan.units import UnitSystem

_SYSTEMS = {
    "STB": UnitSystem.FIELD,
    "MSCF": UnitSystem.FIELD,
    "SM3": UnitSystem.METRIC,
    "SCC": UnitSystem.LAB,
}


def read_profile(case: Path, units: UnitSystem | None = None) -> tuple[Profile, list[str]]:
    """A case's profile, and notes for the user. Raises InputError."""
    notes: list[str] = []
    files = find_summary(case, notes)
    if files is None:
        raise InputError("There are no summary files of this name. Run the deck first.", file=case)
    mode = "r" if files.formatted else "rb"
    reader = SummaryReader(
        smspec=partial(files.specification.open, mode), summaries=[partial(p.open, mode) for p in files.data]
    )
    try:
        names = [keyword.summary_variable for keyword in reader.summary_keywords]
        rows = np.array([np.zeros(len(names)), *reader.values(report_step_only=False)], dtype=np.float64)
    except (InvalidSummaryError, ValueError) as error:
        raise InputError(f"The summary is damaged: {error}", file=case) from None
    units = next((_SYSTEMS[k.unit] for k in reader.summary_keywords if k.unit in _SYSTEMS), units)
    if units is None:
        raise InputError("The summary has no units. Give them.", file=case)
    totals = {
        field: rows[:, [i for i, n in enumerate(names) if n == (v if v in names else f"W{v[1:]}")]].sum(
            axis=1
        )
        for v, field in TOTALS.items()
    }
    in_place = rows[1, names.index("FOIP")] + totals["oil_produced"][1] if "FOIP" in names else None
    days = rows[:, names.index("TIME")] * units.time.size
    return Profile(units, reader.start_date.date(), days, initial_oil_in_place=in_place, **totals), notes
