#!/usr/bin/env python3
"""A toy simulator: one tank of oil, stepped month by month. It reads an INI file and writes production.csv."""

import configparser
import csv
import sys
from pathlib import Path

MONTH_DAYS = 365.25 / 12
COMPRESSIBILITY_PER_PSI = 3e-5
PRODUCTIVITY_STB_PER_DAY_PSI = 10
MOVABLE_SHARE = 0.45
BOTTOM_HOLE_PSI = {"natural": 2000, "pump": 1000}


def simulate(case: configparser.ConfigParser) -> list[tuple[float, float, float, float]]:
    in_place = case.getfloat("reservoir", "oil_in_place_stb")
    initial_psi = case.getfloat("reservoir", "initial_pressure_psi")
    oil = water = injected = 0.0
    rows = [(0.0, oil, water, injected)]
    for month in range(12 * case.getint("reservoir", "years")):
        pressure_psi = initial_psi + (injected - oil - water) / (in_place * COMPRESSIBILITY_PER_PSI)
        drawdown_psi = max(pressure_psi - BOTTOM_HOLE_PSI[case["production"]["lift"]], 0)
        liquid = min(
            case.getfloat("production", "plateau_stb_per_day"), PRODUCTIVITY_STB_PER_DAY_PSI * drawdown_psi
        )
        water_cut = min(oil / (MOVABLE_SHARE * in_place), 1) ** 2
        oil += liquid * (1 - water_cut) * MONTH_DAYS
        water += liquid * water_cut * MONTH_DAYS
        if month >= 12 * case.getint("injection", "start_year") and pressure_psi < initial_psi:
            injected += case.getfloat("injection", "rate_stb_per_day") * MONTH_DAYS
        rows.append(((month + 1) * MONTH_DAYS, oil, water, injected))
    return rows


if __name__ == "__main__":
    parser = configparser.ConfigParser()
    parser.read_string(Path(sys.argv[1]).read_text())
    with Path("production.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("DAYS", "FOPT [stb]", "FWPT [stb]", "FWIT [stb]"), *simulate(parser)])
