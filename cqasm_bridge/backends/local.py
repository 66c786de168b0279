"""Runners whose work is a Python call: the reference simulator, and Cirq's samplers."""

from __future__ import annotations

import contextvars
import threading
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

import numpy as np

from cqasm_bridge.backends.job import Job, Runner, decoder, headings_of
from cqasm_bridge.backends.outcomes import Heading, Outcomes
from cqasm_bridge.backends.seeds import seed_sequences
from cqasm_bridge.ir.program import Program
from cqasm_bridge.passes.pipelines import for_ideal_simulator
from cqasm_bridge.run_options import RunOptions
from cqasm_bridge.simulator.outcomes import distribution


class _ThreadJob:
    """A call on a thread of its own, which does not keep an interrupted process alive."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self._id = str(uuid.uuid4())
        self._future: Future[Any] = Future()
        context = contextvars.copy_context()  # It holds the limits.
        threading.Thread(target=context.run, args=(self._run, work), daemon=True).start()

    def _run(self, work: Callable[[], Any]) -> None:
        if self._future.set_running_or_notify_cancel():
            try:
                self._future.set_result(work())
            except BaseException as error:
                self._future.set_exception(error)

    def job_id(self) -> str:
        return self._id

    def status(self) -> str:
        if self._future.cancelled():
            return "CANCELLED"
        if not self._future.done():
            return "RUNNING"
        return "ERROR" if self._future.exception() else "DONE"

    def cancel(self) -> None:
        if not self._future.cancel():
            raise RuntimeError("a local simulation cannot be stopped once it has started")

    def result(self) -> Any:
        return self._future.result()


def job_in_thread(
    work: Callable[[], Sequence[Outcomes]], headings: Sequence[Heading], options: RunOptions
) -> Job:
    """Start work that gives the outcomes of each run."""
    return Job(_ThreadJob(work), decoder(headings, options))


class ReferenceRunner(Runner):
    """Draws from the exact distribution."""

    def submit(self, programs: Sequence[Program], options: RunOptions) -> Job:
        programs = [for_ideal_simulator(program) for program in programs]
        bound = options.swept(programs, Program.bind)

        def draw(program: Program, seed: np.random.SeedSequence) -> Outcomes:
            exact, rng = distribution(program), np.random.default_rng(seed)
            weights = np.array(list(exact.values()))
            drawn = rng.multinomial(options.shots, weights / weights.sum())
            counts = {key: count for key, count in zip(exact, drawn.tolist(), strict=True) if count}
            if not options.memory:
                return Outcomes(counts)
            shots = np.repeat(np.array(list(exact), dtype=object), drawn)
            return Outcomes(counts, rng.permutation(shots).tolist())

        def work() -> list[Outcomes]:
            return list(map(draw, bound, seed_sequences(options, len(bound))))

        return job_in_thread(work, headings_of(programs, "reference", options), options)
