"""The service's jobs for one run, as one job of ours."""

from __future__ import annotations

import re
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from cqasm_bridge.backends.job import Job, JobEnded, growing_pauses, one_or_list
from cqasm_bridge.backends.outcomes import Outcomes
from cqasm_bridge.backends.quantum_inspire.readout import Readout
from cqasm_bridge.backends.quantum_inspire.service import BRIEF_PAUSES, LONG_PAUSES, PREFIX, Service
from cqasm_bridge.backends.result import Result
from cqasm_bridge.errors import CqasmError, quote, warn
from cqasm_bridge.progress import StatusLine

#: Polling starts quickly, for the emulators.
FIRST_PAUSE = 0.2
_ID = re.compile(rf"(?:{PREFIX})?([0-9]{{1,18}}(?:,[0-9]{{1,18}})*)")
#: Worst first, which is how the status of several is chosen.
_STATUSES = {
    "failed": "ERROR",
    "cancelled": "CANCELLED",
    "running": "RUNNING",
    "planned": "QUEUED",
    "completed": "DONE",
}
_UNFINISHED = ("planned", "running")


def job_id(jobs: Iterable[int]) -> str:
    """Return our id for some of the service's jobs."""
    return PREFIX + ",".join(map(str, jobs))


def is_job_id(text: object) -> bool:
    """Tell whether an id is meant for Quantum Inspire."""
    return str(text).startswith(PREFIX) or str(text).isdigit()


def retrieve_job(text: str) -> Job:
    """Return a job of the user's account."""
    found = _ID.fullmatch(str(text))
    if found is None:
        raise CqasmError(
            f"{quote(text)} is not the id of a job", hint="it looks like qi:12 or qi:12,13"
        )
    service, jobs = Service(), [int(job) for job in found[1].split(",")]
    service.job(jobs[0])
    return job_of(service, jobs)


def split_job_id(text: str) -> list[Job]:
    """Return the jobs in one of our ids, each by itself."""
    service = Service()
    return [job_of(service, [int(job)]) for job in text.removeprefix(PREFIX).split(",")]


def job_of(service: Service, jobs: Sequence[int]) -> Job:
    """Return the service's jobs as one."""
    return Job(_Jobs(service, jobs), lambda results, _: results, is_resumable=True)


class JobState(NamedTuple):
    """What the service says of one job, read together with what it says of its batch."""

    number: int
    file: int
    shots: int | None
    status: str
    reason: str

    @property
    def has_ended(self) -> bool:
        """Whether there is nothing more to wait for."""
        return self.status not in _UNFINISHED


def job_state(service: Service, number: int, retries: Sequence[float] = BRIEF_PAUSES) -> JobState:
    """Return a job's state. One that its batch will not run counts as failed."""
    job = service.job(number, retries)
    batch = None
    if job.status.value in _UNFINISHED:
        batch = service.batch_status(job.batch_job_id, retries)
    if batch == "finished":  # The job may have ended since it was read.
        job = service.job(number, retries)
    status, reason = job.status.value, job.message or "the service gave no reason"
    if status in _UNFINISHED and batch == "finished":
        status, reason = "failed", f"its batch has finished, and left it {status}"
    elif status == "planned" and batch == "planned" and job.queued_at is None:
        status, reason = "failed", "it was created, but its batch was never started"
    if job.trace_id:
        reason += f" (trace_id {job.trace_id})"
    return JobState(number, job.file_id, job.number_of_shots, status, reason)


class _Jobs:
    def __init__(self, service: Service, jobs: Sequence[int]) -> None:
        self._service, self._jobs = service, list(jobs)

    def job_id(self) -> str:
        return job_id(self._jobs)

    def status(self) -> str:
        found = {job_state(self._service, job).status for job in self._jobs}
        return next(ours for theirs, ours in _STATUSES.items() if theirs in found)

    def cancel(self) -> None:
        planned = [job for job in self._jobs if self._service.job(job).status.value == "planned"]
        if not planned:
            raise RuntimeError("only a job that has not started can be cancelled")
        for job in planned:
            self._service.cancel(job)

    def result(self) -> Result | list[Result]:
        with StatusLine(f"job {self.job_id()}"[:60]) as line:
            ended = [self._wait_for(job, line) for job in self._jobs]
        if failed := [job for job in ended if job.status != "completed"]:
            done = [job.number for job in ended if job not in failed]
            raise JobEnded(
                "; ".join(map(_ending, failed)),
                hint=f"the others are {job_id(done)}" if done else None,
            )
        results, shortfalls = [], []
        for job in ended:
            readout = Readout.noted_in(self._service.text(job.file), job.number)
            outcomes, finished_at = self._outcomes(job, readout)
            results.append(readout.header.result(outcomes, self.job_id(), finished_at))
            if job.shots and results[-1].shots < job.shots:
                shortfalls.append(
                    f"job {job_id([job.number])} did {results[-1].shots:,} of its "
                    f"{job.shots:,} shots"
                )
        if shortfalls:
            warn("; ".join(shortfalls))
        return one_or_list(results, is_list=readout.is_list or len(results) > 1)

    def _outcomes(self, job: JobState, readout: Readout) -> tuple[Outcomes, datetime]:
        """Return what a job measured, and when the service stored that."""
        name = job_id([job.number])
        found = [result for result in self._service.results(job.number) if result.results]
        if not found:
            raise CqasmError(f"job {name} is done, but the service sent no counts")
        latest = max(found, key=lambda result: result.id)
        memory = latest.raw_data if readout.memory else None
        if readout.memory and Counter(memory) != Counter(latest.results):
            raise CqasmError(
                f"job {name} is done, but the shots that the service lists are not those it counted"
            )
        stored = latest.created_on.replace(tzinfo=latest.created_on.tzinfo or UTC)
        return Outcomes.of_keys(latest.results, memory, readout.outcome), stored.astimezone(UTC)

    def _wait_for(self, number: int, line: StatusLine) -> JobState:
        job, waits = job_state(self._service, number, LONG_PAUSES), growing_pauses(FIRST_PAUSE)
        while not job.has_ended:
            status = _STATUSES[job.status].lower()
            if len(self._jobs) > 1:
                status = f"{self._jobs.index(number) + 1} of {len(self._jobs)} is {status}"
            line.show(status)
            time.sleep(next(waits))
            job = job_state(self._service, number, LONG_PAUSES)
        return job


def _ending(job: JobState) -> str:
    ending = "failed" if job.status == "failed" else "was cancelled"
    return f"job {job_id([job.number])} {ending}: {job.reason}"
