"""A script that runs OPM Flow from the opm-simulators wheel.

Usage: python -P embedded.py DECK [FLOW_OPTION...]
"""

import re
import sys
from pathlib import Path

_NOT_FOUND = 127
_HEAD_BYTES = 1_000_000


def _is_gas_water(deck: str) -> bool:
    with Path(deck).open("rb") as file:
        if re.search(rb"(?m)^OIL\s*$", file.read(_HEAD_BYTES)):
            return False
    from opm.io.parser import ParseContext, Parser, eclSectionType

    try:
        runspec = Parser().parse(deck, ParseContext(), [eclSectionType.RUNSPEC])
    except (RuntimeError, ValueError, IndexError):
        # The simulator explains a faulty deck better.
        return False
    return "GAS" in runspec and "WATER" in runspec and "OIL" not in runspec


def main(deck: str, options: list[str]) -> int:
    try:
        from opm.simulators import BlackOilSimulator, GasWaterSimulator
    except ImportError as error:
        print(f"Error: the opm-simulators wheel cannot be loaded: {error}")
        return _NOT_FOUND
    simulator = (GasWaterSimulator if _is_gas_water(deck) else BlackOilSimulator)(deck, options)
    # `run()` ignores the options, so we step.
    status = simulator.step_init()
    if status or "--enable-dry-run=true" in options:
        return int(status)
    while not simulator.check_simulation_finished() and simulator.step():
        pass
    return int(simulator.step_cleanup())


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1], sys.argv[2:]))
    except (RuntimeError, ValueError, IndexError) as error:
        sys.exit(f"Error: {error}")
