"""A script that submits one job through psij-python, stays until it ends, and cancels it on SIGTERM.

Usage: python -P submitter.py JOB_FOLDER

It runs under the guard like a local simulator, so it holds no secret for the job to inherit, and it
still cancels the job when Fieldplan is killed outright. What it prints is the reason for a lost job.
"""

import json
import logging
import shutil
import signal
import sys
import time
from datetime import timedelta
from pathlib import Path
from typing import Any

from psij import Job, JobAttributes, JobExecutor, JobSpec, JobState, SubmitException
from psij.executors.batch.batch_scheduler_executor import BatchSchedulerExecutorConfig

_LOOK_S = 0.05
_BEAT_S = 0.5
_CONFIRM_S = 20.0
_SHARED_DISK_LAG_S = 60.0


def _executor(folder: Path, request: dict[str, Any]) -> JobExecutor:
    config = BatchSchedulerExecutorConfig(
        work_directory=folder,
        queue_polling_interval=request["poll_s"],
        initial_queue_polling_delay=request["poll_s"],
        # A job goes on while its scheduler does not answer, and must not be given up for that.
        queue_polling_error_threshold=sys.maxsize,
    )
    executor: Any = JobExecutor.get_instance(request["kind"], config=config)
    # psij would put shell quotes inside its templates' own quotes. No text that we pass needs any.
    executor.generator.renderer.escape = lambda value: str(value) or "''"
    return executor  # type: ignore[no-any-return]


def _job(folder: Path, request: dict[str, Any]) -> Job:
    attributes = JobAttributes(
        duration=timedelta(seconds=request["duration_s"]),
        queue_name=request["queue"],
        account=request["account"],
        custom_attributes={f"{request['kind']}.{key}": value for key, value in request["options"].items()},
    )
    script = str(folder / "job.sh")
    return Job(
        JobSpec(
            executable="/bin/bash",
            arguments=[script],
            directory=folder,
            attributes=attributes,
        )
    )


def _follow(job: Job, folder: Path, signals: list[int]) -> None:
    beat_at = seen_at = time.monotonic()
    while not signals and not (folder / "status").exists():
        now, state = time.monotonic(), job.status.state
        if not state.final:
            seen_at = now
        elif state != JobState.COMPLETED or now > seen_at + _SHARED_DISK_LAG_S:
            reason = job.status.message or "Check that the nodes can write to `work_folder`."
            sys.exit(f"Job {job.native_id} ended as {state}. {'' if state == JobState.CANCELED else reason}")
        if now > beat_at + _BEAT_S:
            beat_at = now
            _beat(folder, now)
        time.sleep(_LOOK_S)


def _beat(folder: Path, now: float) -> None:
    try:
        (folder / "heartbeat.new").write_text(f"{now}\n")
        (folder / "heartbeat.new").replace(folder / "heartbeat")
    except OSError:
        # The disk may recover before the job's lease runs out.
        return


def _cancel(executor: JobExecutor, job: Job, folder: Path) -> None:
    executor.cancel(job)
    deadline = time.monotonic() + _CONFIRM_S
    while (folder / "started").exists() and not (folder / "status").exists():
        if job.status.state.final or time.monotonic() > deadline:
            return
        time.sleep(_LOOK_S)


def main(folder: Path) -> None:
    logging.disable()
    signals: list[int] = []
    signal.signal(signal.SIGTERM, lambda number, _: signals.append(number))
    request = json.loads((folder / "request.json").read_text())
    executor, job = _executor(folder, request), _job(folder, request)
    try:
        if not signals:
            executor.submit(job)
            _follow(job, folder, signals)
    finally:
        try:
            if job.native_id and not (folder / "status").exists():
                _cancel(executor, job, folder)
        finally:
            # A job that escaped cancellation finds no script, or no heartbeat, and ends.
            if signals:
                shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except (SubmitException, OSError) as error:
        sys.exit(str(error))
