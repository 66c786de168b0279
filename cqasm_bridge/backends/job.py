"""A submitted job, and what every kind of backend has to provide for one."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from numbers import Real
from typing import TYPE_CHECKING, Any, Generic, Literal, Protocol, TypeVar, cast

from cqasm_bridge.backends.outcomes import Outcomes, ResultHeader
from cqasm_bridge.backends.result import Result
from cqasm_bridge.errors import CqasmError, JobTimeout, quote, reported_as
from cqasm_bridge.ir.program import Program
from cqasm_bridge.run_options import RunOptions

if TYPE_CHECKING:
    import typing_extensions  # Type checkers have it. Python's own TypeVar gets defaults in 3.13.

    _Results = typing_extensions.TypeVar("_Results", covariant=True, default=Result | list[Result])
else:
    _Results = TypeVar("_Results", covariant=True)

Status = Literal["queued", "running", "done", "failed", "cancelled"]
#: From a native result and the job's id to what the user gets.
Decoder = Callable[[Any, str], Result | list[Result]]

_STATUSES = {"INITIALIZING": "queued", "VALIDATING": "queued", "ERROR": "failed"}
#: The seconds between two looks at a job, which grow from the first to the second.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 10.0


def growing_pauses(first: float) -> Iterator[float]:
    """Yield the seconds between one look at a job and the next, for ever."""
    pause = first
    while True:
        yield pause
        pause = min(1.5 * pause, _LONGEST_PAUSE)


class JobEnded(CqasmError):
    """A job ended without a result, and the message already says why."""


class NativeJob(Protocol):
    """The part of Qiskit's job interface that is used."""

    def job_id(self) -> str: ...
    def status(self) -> Any: ...
    def cancel(self) -> Any: ...
    def result(self) -> Any: ...


class Job(Generic[_Results]):
    """Work that has been submitted. Get one from `submit` or `retrieve`.

    Attributes:
        id: The job's id. For a service's job, `retrieve(id)` finds it again from anywhere.

    Example:
        >>> import cqasm_bridge as cb
        >>> job = cb.submit(["version 3; qubit q; X q"] * 2, shots=10)
        >>> [result.counts for result in job.result()]
        [{'1': 10}, {'1': 10}]
    """

    def __init__(self, native: NativeJob, decode: Decoder, *, is_resumable: bool = False) -> None:
        self._native = native
        self._decode = decode
        self.id = str(native.job_id())
        resume = f"retrieve({self.id!r}), or: cqasm-bridge result {self.id}"
        self._resume = resume if is_resumable else None

    def status(self) -> Status:
        """Ask how far the job has got, without waiting.

        Returns:
            "queued", "running", "done", "failed" or "cancelled".

        Raises:
            CqasmError: The service cannot be reached.

        Example:
            >>> import cqasm_bridge as cb
            >>> job = cb.submit("version 3; qubit q; X q")
            >>> _ = job.result()
            >>> job.status()
            'done'
        """
        with reported_as(f"cannot get the status of job {self.id}"):
            status = self._native.status()
        name = str(getattr(status, "name", status))
        return cast("Status", _STATUSES.get(name, name.lower()))

    def cancel(self) -> None:
        """Ask the backend to cancel the job.

        Raises:
            CqasmError: The backend refuses, as most do once the job has ended.

        Example:
            >>> import cqasm_bridge as cb
            >>> job = cb.submit("version 3; qubit q; X q", "qi:Tuna-5")
            >>> job.cancel()
            >>> job.status()
            'cancelled'
        """
        with reported_as(f"cannot cancel job {self.id}"):
            self._native.cancel()

    def result(self, timeout: float | None = None) -> _Results:
        """Wait for the job to end. This never submits anything, so it is safe to call again.

        Args:
            timeout: The most seconds to wait. By default there is no limit.

        Returns:
            The `Result`, or a list of them if a list or a sweep was submitted.

        Raises:
            TimeoutError: The time has passed. The job goes on. The error is a `CqasmError` too.
            CqasmError: The job failed or was cancelled, or the service cannot be reached.

        Example:
            >>> import cqasm_bridge as cb
            >>> cb.submit("version 3; qubit q; X q", shots=10).result(timeout=60).counts
            {'1': 10}
        """
        if timeout is not None and not (isinstance(timeout, Real) and timeout >= 0):
            raise CqasmError(f"timeout must be a number of seconds, not {quote(timeout)}")
        try:
            if timeout is not None:
                self._wait(timeout)
            with reported_as(f"job {self.id} gave no result"):
                native = self._native.result()
                found = self._decode(native, self.id)
                return cast("_Results", _with_finish_time(found, self._finish_time(native)))
        except KeyboardInterrupt as interrupt:
            if self._resume:
                interrupt.add_note(f"The job goes on. Take it up with {self._resume}")
            raise
        except (JobEnded, JobTimeout):
            raise
        except CqasmError as error:
            raise self._explained(error) from error.__cause__

    def _wait(self, timeout: float) -> None:
        deadline, pauses = time.monotonic() + timeout, growing_pauses(_FIRST_PAUSE)
        while (status := self.status()) in ("queued", "running"):
            left = deadline - time.monotonic()
            if left <= 0:
                again = "call result() again" + (f", or {self._resume}" if self._resume else "")
                message = f"job {self.id} is still {status} after {timeout:g} s"
                raise JobTimeout(message, hint=f"it goes on; {again}")
            time.sleep(min(next(pauses), left))

    def _finish_time(self, result: object) -> datetime | None:
        """A Qiskit result has a date, a job of ours a time, and one of IBM's has metrics."""
        native: Any = self._native
        with suppress(Exception):  # A result is worth more than its date.
            when = getattr(result, "date", None) or getattr(native, "finished_at", None)
            when = when or native.metrics()["timestamps"]["finished"]
            moment = datetime.fromisoformat(when) if isinstance(when, str) else when
            return moment.astimezone(UTC)
        return None

    def _explained(self, error: CqasmError) -> CqasmError:
        try:
            status: str = self.status()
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


def _with_finish_time(found: Result | list[Result], when: datetime | None) -> Result | list[Result]:
    if when is None:
        return found
    if isinstance(found, list):
        return [replace(result, finished_at=when) for result in found]
    return replace(found, finished_at=when)


def with_values(headers: Sequence[ResultHeader], options: RunOptions) -> Sequence[ResultHeader]:
    """Return the header of each run with the values that its parameters were given."""
    if not options.values:
        return headers
    pairs = zip(headers, options.values, strict=True)
    return [replace(header, parameters=dict(values)) for header, values in pairs]


def one_or_list(results: list[Result], *, is_list: bool) -> Result | list[Result]:
    """Return results in the shape in which their programs came."""
    return results if is_list else results[0]


def headers_of(
    programs: Sequence[Program], backend: str, options: RunOptions
) -> list[ResultHeader]:
    """Return the header of each run on a plain simulator."""
    return options.repeated(
        [ResultHeader.of(backend, program.bit_registers) for program in programs]
    )


def decoder(headers: Sequence[ResultHeader], options: RunOptions) -> Decoder:
    """Return the decoder for a native result that lists the outcomes of each run."""

    def decode(found: Sequence[Outcomes], job_id: str) -> Result | list[Result]:
        pairs = zip(with_values(headers, options), found, strict=True)
        results = [header.result(outcomes, job_id) for header, outcomes in pairs]
        return one_or_list(results, is_list=options.is_list)

    return decode
