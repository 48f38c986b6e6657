"""A gas condensate, and fields that lack a phase."""

import numpy as np

from tests.screening.small_field import MSCF_STB_PER_M3_M3, PSI_PER_BAR, deck_text, table

DEW_BAR, RICHNESS = 190, 6e-4


def _between(text, first, end, new):
    return text[: text.index(first)] + new + text[text.index(end, text.index(first)) :]


def condensate(*, field=False, **options):
    """Gas at 200 bar, which starts to drop its oil at 190 bar, and holds a seventh of it at 60."""
    bar, ratio = (PSI_PER_BAR, MSCF_STB_PER_M3_M3) if field else (1, 1)
    branches = []
    for pressure in (10, 30, 60, 100, 150, DEW_BAR, 260, 400):
        vapour = RICHNESS * (0.05 + 0.95 * min(pressure / DEW_BAR, 1.5) ** 2)
        factor, viscosity = 1.1 / pressure / ratio, 0.012 + pressure * 6e-5
        wet = (pressure * bar, vapour / ratio, factor * (1 + 150 * vapour), viscosity * (1 + 400 * vapour))
        branches.append([wet, (0, factor, viscosity)])
    text = deck_text(live=True, field=field, **options).replace("DISGAS", "DISGAS\nVAPOIL")
    text = _between(text, "PVDG", "SGOF", f"PVTG\n{''.join(map(table, branches))}/\n")
    cells = np.prod(options.get("shape", (9, 9, 3)))
    state = {"PRESSURE": 200 * bar, "SWAT": 0.21, "SGAS": 0.79, "RS": 98 * ratio, "RV": RICHNESS / ratio}
    return _between(text, "EQUIL", "SUMMARY", "".join(f"{k}\n {cells}*{v} /\n" for k, v in state.items()))


def dry_gas():
    """Gas and water, and no oil."""
    text = deck_text(live=True).replace("\nOIL\n", "\n").replace("DISGAS\n", "")
    text = _between(text, "PVTO", "PVDG", "")
    water = table([(0.2, 0, 0), (0.5, 0.1, 0), (0.8, 0.5, 0), (1, 1, 0)])
    gas = table([(0, 0, 0), (0.2, 0, 0), (0.5, 0.25, 0), (0.8, 1, 0)])
    text = _between(text, "SGOF", "REGIONS", f"SWFN\n{water * 2}SGFN\n{gas * 2}")
    return _between(
        text, "EQUIL", "SUMMARY", "PRESSURE\n 243*200 /\nSWAT\n 162*0.2 81*0.6 /\nSGAS\n 162*0.8 81*0.4 /\n"
    )


def without_water():
    """Live oil and gas, and no water."""
    text = deck_text(live=True).replace("\nWATER\n", "\n")
    text = _between(_between(text, "PVTW", "PVTO", ""), "SWOF", "REGIONS", "")
    text = text.replace("0.79 0.5476 0 0", "1 1 0 0")
    return _between(text, "EQUIL", "SUMMARY", "PRESSURE\n 243*200 /\nSGAS\n 243*0.03 /\nRS\n 243*98 /\n")
