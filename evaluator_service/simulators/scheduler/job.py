"""Prepares a job's folder on the shared disk, has it submitted, and reads how it ended."""

from __future__ import annotations

import json
import math
import os
import re
import shlex
import shutil
import sys
import tempfile
import threading
from pathlib import Path

from evaluator_service.simulators.config import SchedulerConfig
from evaluator_service.simulators.logs import Log, read_tail
from evaluator_service.simulators.process import GRACE_S, Launch, run_process
from fieldplan.errors import UnavailableError

LEASE_S = 600
"""A job stops itself after this long without a heartbeat, as when the evaluator's whole host is lost."""
_MARGIN_S = 120
"""The scheduler's own limit is this much later, so that a timeout is told from a lost job."""
_CANCEL_S = 60.0
_SCHEDULER_VARIABLES = re.compile(
    r"SLURM_CONF(_SERVER)?|LSF_(ENV|BIN|LIB|SERVER)DIR|PBS_(CONF_FILE|DEFAULT|SERVER|EXEC)"
)
_NAME_OPTION = {"slurm": "job-name", "lsf": "J", "pbs": "N"}
"""psij's templates leave out the name that a JobSpec is given."""
_HERE = Path(__file__).parent


def run_job(
    launch: Launch, scheduler: SchedulerConfig, work_folder: Path, cancelled: threading.Event
) -> int | None:
    """As `run_process`, on a node; time in the queue does not count toward the timeout.

    Raises UnavailableError too, if the scheduler refuses or loses the job.
    """
    work_folder.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{scheduler.job_name}-", dir=work_folder))
    try:
        _prepare(folder, launch, scheduler)
        passed = {name: value for name, value in os.environ.items() if _SCHEDULER_VARIABLES.fullmatch(name)}
        submitter = Launch(
            command=[sys.executable, "-P", str(_HERE / "submitter.py"), str(folder)],
            folder=folder,
            environment=passed | dict(launch.environment),
            output=folder / "submitter.log",
            timeout_s=None,
        )
        run_process(submitter, cancelled, grace_s=_CANCEL_S)
        status = read_tail(folder / "status").strip()
        if status == "timeout":
            return None
        if status.isdigit():
            return int(status)
        said = Log("", "", folder).public(read_tail(submitter.output)[-600:])
        reason = said or "The job was stopped, or its node cannot reach the run's folder."
        raise UnavailableError(f"The scheduler did not finish the run. {reason}")
    finally:
        # Twice, because the job may write its last file during the first.
        for _ in range(2):
            shutil.rmtree(folder, ignore_errors=True)


def _prepare(folder: Path, launch: Launch, scheduler: SchedulerConfig) -> None:
    timeout_s = math.ceil(launch.timeout_s or 0)
    settings = {
        "command": f"({shlex.join(launch.command)})",
        "folder": shlex.quote(str(launch.folder)),
        "output": shlex.quote(str(launch.output)),
        "timeout_s": timeout_s,
        "grace_s": math.ceil(GRACE_S),
        "lease_s": LEASE_S,
    }
    (folder / "settings").write_bytes(
        os.fsencode("".join(f"{key}={value}\n" for key, value in settings.items()))
    )
    shutil.copyfile(_HERE / "job.sh", folder / "job.sh")
    request = {
        "kind": scheduler.kind,
        "queue": scheduler.queue,
        "account": scheduler.account,
        "options": {_NAME_OPTION[scheduler.kind]: folder.name} | _options(scheduler),
        "duration_s": timeout_s + _MARGIN_S,
        "poll_s": scheduler.poll_interval,
    }
    (folder / "request.json").write_text(json.dumps(request))


def _options(scheduler: SchedulerConfig) -> dict[str, str]:
    """The host's options, with the licences added in the scheduler's own syntax."""
    if not scheduler.licences:
        return scheduler.options
    sign = ":" if scheduler.kind == "slurm" else "="
    counts = ",".join(f"{name}{sign}{count}" for name, count in scheduler.licences.items())
    key, request, joint = {
        "slurm": ("licenses", counts, ","),
        "lsf": ("R", f"rusage[{counts.replace(',', ':')}]", " "),
        "pbs": ("l", counts, ","),
    }[scheduler.kind]
    return scheduler.options | {key: joint.join(filter(None, [scheduler.options.get(key), request]))}
