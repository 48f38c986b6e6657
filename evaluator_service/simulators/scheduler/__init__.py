"""Runs a simulator as a job of Slurm, LSF or PBS."""

from evaluator_service.simulators.scheduler.job import run_job

__all__ = ["run_job"]
