"""Runs the host's simulators in child processes, and reads what they write."""

from evaluator_service.simulators.egrid import read_grid, read_grid_and_arrays
from evaluator_service.simulators.errors import Cancelled, Crashed, Killed, SimulationFailed, TimedOut
from evaluator_service.simulators.host import Host
from evaluator_service.simulators.simulator import Simulator

__all__ = [
    "Cancelled",
    "Crashed",
    "Host",
    "Killed",
    "SimulationFailed",
    "Simulator",
    "TimedOut",
    "read_grid",
    "read_grid_and_arrays",
]
