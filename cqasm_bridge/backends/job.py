"""A submitted job, and what every kind of backend has to provide for one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from cqasm_bridge.backends.outcomes import Heading, Outcomes
from cqasm_bridge.backends.result import Result
from cqasm_bridge.errors import CqasmError, reported_as
from cqasm_bridge.ir.program import Program
from cqasm_bridge.run_options import RunOptions

#: From a native result and the job's id to what the user gets.
Decoder = Callable[[Any, str], Result | list[Result]]

_STATUSES = {"INITIALIZING": "queued", "VALIDATING": "queued", "ERROR": "failed"}


class JobEnded(CqasmError):
    """A job ended without a result, and the message already says why."""


class NativeJob(Protocol):
    """The part of Qiskit's job interface that is used."""

    def job_id(self) -> str: ...
    def status(self) -> Any: ...
    def cancel(self) -> Any: ...
    def result(self) -> Any: ...


class Job:
    """Work that has been submitted. Get one from `submit` or `retrieve`.

    Attributes:
        id: The job's id. For a service's job, `retrieve(id)` finds it again from anywhere.
    """

    def __init__(self, native: NativeJob, decode: Decoder, *, is_resumable: bool = False) -> None:
        self._native = native
        self._decode = decode
        self.id = str(native.job_id())
        resume = f"retrieve({self.id!r}), or: cqasm-bridge result {self.id}"
        self._resume = resume if is_resumable else None

    def status(self) -> str:
        """Return "queued", "running", "done", "failed" or "cancelled"."""
        with reported_as(f"cannot get the status of job {self.id}"):
            status = self._native.status()
        name = str(getattr(status, "name", status))
        return _STATUSES.get(name, name.lower())

    def cancel(self) -> None:
        """Ask the backend to cancel the job."""
        with reported_as(f"cannot cancel job {self.id}"):
            self._native.cancel()

    def result(self) -> Any:
        """Wait, then return the `Result`, or a list of them if a list was submitted.

        This never submits anything, so it is safe to call again after an error.
        """
        try:
            with reported_as(f"job {self.id} gave no result"):
                return self._decode(self._native.result(), self.id)
        except KeyboardInterrupt as interrupt:
            if self._resume:
                interrupt.add_note(f"The job goes on. Take it up with {self._resume}")
            raise
        except JobEnded:
            raise
        except CqasmError as error:
            raise self._explained(error) from error.__cause__

    def _explained(self, error: CqasmError) -> CqasmError:
        try:
            status = self.status()
        except CqasmError:
            status = "unknown"
        if status == "cancelled":
            return CqasmError(f"job {self.id} was cancelled")
        if status == "failed":
            return CqasmError(error.message.replace("gave no result", "failed", 1), hint=error.hint)
        if self._resume and status != "done":
            hints = filter(None, (error.hint, f"the job may still finish; use {self._resume}"))
            return CqasmError(error.message, hint="; ".join(hints))
        return error

    def __repr__(self) -> str:
        return f"<Job {self.id}>"


class Runner(ABC):
    """One kind of backend."""

    @abstractmethod
    def submit(self, programs: Sequence[Program], options: RunOptions) -> Job:
        """Check all programs, and only then start them, as one job."""


def one_or_list(results: list[Result], *, is_list: bool) -> Result | list[Result]:
    """Return results in the shape in which their programs came."""
    return results if is_list else results[0]


def headings_of(programs: Sequence[Program], backend: str, options: RunOptions) -> list[Heading]:
    """Return the heading of each run on a plain simulator."""
    return options.repeated([Heading.of(backend, program.bit_registers) for program in programs])


def decoder(headings: Sequence[Heading], options: RunOptions) -> Decoder:
    """Return the decoder for a native result that lists the outcomes of each run."""

    def decode(found: Sequence[Outcomes], job_id: str) -> Result | list[Result]:
        pairs = zip(headings, found, strict=True)
        results = [heading.result(outcomes, job_id) for heading, outcomes in pairs]
        return one_or_list(results, is_list=options.is_list)

    return decode
