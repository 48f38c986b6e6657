"""Writes the synthetic offshore field, deck and study, into a folder: python generate.py FOLDER"""

import argparse
import re
import textwrap
from itertools import groupby
from pathlib import Path

import numpy as np
from geology import FAULTS, Cell, Geology, build_geology
from layout import Area, Quota, Well, propose
from numpy.typing import ArrayLike
from templates import DECK, KEY_NOTES, STUDY, WELLS_ENTRY

SEED = 1997
FIRST_WELL = Well((17, 25))
SECOND_WELL = Well((19, 36), orientation=2)
CONTROLS = {
    (1, "producer"): "liquid_rate: 4000 stb/d, bhp: 2600 psi",
    (1, "water_injector"): "rate: 6000 stb/d, bhp: 4500 psi",
    (2, "producer"): "liquid_rate: 6000 stb/d, bhp: 2600 psi",
    (2, "water_injector"): "rate: 5000 stb/d, bhp: 4500 psi",
}


def deck_text(geology: Geology) -> str:
    movable = np.linspace(0, 1, 11)
    water_oil = [(0.2 + 0.55 * s, 0.4 * s**2.5, (1 - s) ** 2) for s in movable] + [(1, 1, 0)]
    gas_oil = [(0.6 * s, 0.6 * s**2, (1 - s) ** 3) for s in movable] + [(0.8, 0.9, 0)]
    half_years = [f"1 {month} {year}" for year in range(2033, 2043) for month in ("JAN", "JUL")]
    dates = [
        "1 JAN 2031",
        "1 JAN 2032",
        "1 JUL 2032",
        *half_years,
        *(f"1 JAN {y}" for y in range(2043, 2056)),
    ]
    return DECK.format(
        fault_segments=sum(len(fault.faces(geology.oil)) for fault in FAULTS),
        water_oil=_saturation_table(water_oil),
        gas_oil=_saturation_table(gas_oil),
        first_head=_position(FIRST_WELL.heel),
        first_connections=_connections("LOC-1A", FIRST_WELL, "Z"),
        second_head=_position(SECOND_WELL.heel),
        second_connections=_connections("LOC-2H", SECOND_WELL, "X"),
        dates="\n".join(f"  {date} /" for date in dates),
    )


def rock_text(geology: Geology) -> str:
    gas, oil, water = geology.gas, geology.oil, geology.water
    return "\n".join(
        [
            _grid_keyword("ACTNUM", gas, oil, water),
            _grid_keyword("PORO", 0.2 * gas, geology.porosity * oil, 0.22 * water),
            _grid_keyword("NTG", 0.5 * gas, geology.net_to_gross * oil, 0.9 * water),
            _grid_keyword("PERMX", 60 * gas, geology.permeability_md * oil, 60 * water),
            "-- Shales part the layers. They are leaky in the east and tight elsewhere.",
            _grid_keyword("MULTZ", 0.03 * (geology.in_contact & gas), 0.03 * geology.in_contact, 0 * water),
        ]
    )


def faults_text(geology: Geology) -> str:
    lines = ["FAULTS"]
    for fault in FAULTS:
        for (i, j), other in fault.faces(geology.oil):
            face = "X" if other[0] > i else "Y"
            lines.append(f"  '{fault.name}' {i + 1} {i + 1} {j + 1} {j + 1} 1 3 {face} /")
    return "\n".join([*lines, "/", "", "MULTFLT", *(f"  '{fault.name}' 0 /" for fault in FAULTS), "/", ""])


def regions_text(geology: Geology) -> str:
    other = np.full_like(geology.area, 3)
    return (
        "-- 1 and 2: the oil layer of the two accumulations, less a rim of one cell. 3: all else.\n"
        + _grid_keyword("FIPNUM", other, np.where(geology.oil, geology.area, 3), other)
    )


def study_text(geology: Geology, generator: np.random.Generator) -> str:
    existing = [FIRST_WELL, SECOND_WELL]
    producers_1, injectors_1 = propose(Area(geology, 1), Quota(14, 3), Quota(12, 7), existing, generator)
    producers_2, injectors_2 = propose(Area(geology, 2), Quota(3, 3), Quota(4, 4), [], generator)
    entries = [
        _wells_entry("Area 1, first campaign", "A1PA", 1, "producer", producers_1[:7]),
        _wells_entry("Area 1, first campaign", "A1IA", 1, "water_injector", injectors_1[:6]),
        _wells_entry("Area 2", "A2P", 2, "producer", producers_2),
        _wells_entry("Area 2", "A2I", 2, "water_injector", injectors_2),
        _wells_entry("Area 1, second campaign", "A1PB", 1, "producer", producers_1[7:]),
        _wells_entry("Area 1, second campaign", "A1IB", 1, "water_injector", injectors_1[6:]),
    ]
    for key, note in KEY_NOTES.items():
        entries[0] = re.sub(f" {key}:.*", rf"\g<0>  # {note}", entries[0])
    return STUDY.format(wells="\n".join(entries))


def _wells_entry(heading: str, name: str, area: int, role: str, wells: list[Well]) -> str:
    return WELLS_ENTRY.format(
        heading=f"{heading}: {role.replace('_', ' ')}s",
        name=name,
        count=len(wells),
        role=role,
        area=area,
        control=CONTROLS[area, role],
        proposed="\n".join(f"      - {{{_proposal(well)}}}" for well in wells),
    )


def _proposal(well: Well) -> str:
    shape = "vertical" if well.orientation is None else f"horizontal, orientation: {well.orientation}"
    return f"i: {well.heel[0] + 1}, j: {well.heel[1] + 1}, direction: {shape}"


def _grid_keyword(keyword: str, *layers: ArrayLike) -> str:
    values = np.concatenate([np.ravel(layer, order="F") for layer in layers], dtype=float)
    runs = [(len(list(run)), f"{value:g}") for value, run in groupby(values)]
    items = " ".join(f"{count}*{value}" if count > 1 else value for count, value in runs)
    return f"{keyword}\n{textwrap.fill(items + ' /', 110, initial_indent='  ', subsequent_indent='  ')}\n"


def _saturation_table(rows: list[tuple[float, float, float]]) -> str:
    return "\n".join(f"  {saturation:.3f}  {own:.5f}  {oil:.5f}  0" for saturation, own, oil in rows)


def _position(cell: Cell) -> str:
    return f"{cell[0] + 1} {cell[1] + 1}"


def _connections(name: str, well: Well, direction: str) -> str:
    return "\n".join(f"  '{name}' {_position(cell)} 2 2 OPEN 2* 0.7 3* {direction} /" for cell in well.cells)


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the synthetic offshore field's deck and study.")
    parser.add_argument("folder", type=Path, help="where to write; files of the same names are replaced")
    folder = parser.parse_args().folder
    generator = np.random.default_rng(SEED)
    geology = build_geology(generator)
    files = {
        "OFFSHORE.DATA": deck_text(geology),
        "ROCK.INC": rock_text(geology),
        "FAULTS.INC": faults_text(geology),
        "REGIONS.INC": regions_text(geology),
        "study.yaml": study_text(geology, generator),
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, encoding="ascii", newline="\n")
    except OSError as error:
        parser.error(f"cannot write {error.filename}: {error.strerror}. Name a folder that you can write to.")


if __name__ == "__main__":
    main()
