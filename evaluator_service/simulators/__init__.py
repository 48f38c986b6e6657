"""Runs the host's simulators in child processes, and reads what they write."""

from evaluator_service.simulators.egrid import read_grid
from evaluator_service.simulators.errors import Cancelled, Killed, SimulationFailed
from evaluator_service.simulators.host import Host
from evaluator_service.simulators.simulator import Simulator

__all__ = ["Cancelled", "Host", "Killed", "SimulationFailed", "Simulator", "read_grid"]
