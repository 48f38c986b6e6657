"""A script that runs OPM Flow from the opm-simulators wheel.

python -P embedded.py DECK [--enable-dry-run=true] [FLOW_OPTION...]
"""

import sys


def main(deck: str, options: list[str]) -> int:
    from opm.simulators import BlackOilSimulator

    dry_run = "--enable-dry-run=true" in options
    # `run()` ignores the options, so we step.
    simulator = BlackOilSimulator(deck, options)
    if status := simulator.step_init():
        return int(status)
    if dry_run:
        return 0
    while not simulator.check_simulation_finished():
        if not simulator.step():
            break
    return int(simulator.step_cleanup())


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1], sys.argv[2:]))
    except (RuntimeError, ValueError, IndexError) as error:
        sys.exit(f"Error: {error}")
