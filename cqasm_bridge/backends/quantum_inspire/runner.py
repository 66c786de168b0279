"""Compiles programs for a backend of Quantum Inspire, and submits them in batches."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cqasm_bridge.backends.job import Job, Runner, Settings
from cqasm_bridge.backends.quantum_inspire.jobs import has_ended, job_id, job_of, pauses
from cqasm_bridge.backends.quantum_inspire.readout import key_style, submission
from cqasm_bridge.backends.quantum_inspire.service import BRIEF_PAUSES, LONG_PAUSES, Service
from cqasm_bridge.binding import bind_item
from cqasm_bridge.devices.catalogue import from_backend_type
from cqasm_bridge.devices.compiling import finish, place
from cqasm_bridge.devices.device import Device, has_statement
from cqasm_bridge.errors import CqasmError, plural
from cqasm_bridge.ir.instruction import MEASURE
from cqasm_bridge.ir.program import Program
from cqasm_bridge.passes.outcomes import measure_outcomes
from cqasm_bridge.progress import StatusLine

#: The service's rules allow a user this many batches in a hardware queue, whatever it enforces.
_MOST_QUEUED_ON_HARDWARE = 3

_log = logging.getLogger("cqasm_bridge")


def service_device(name: str) -> Device:
    """Return a backend's description, as the service gives it now."""
    return from_backend_type(Service().backend_type(name).model_dump())


class QuantumInspireRunner(Runner):
    """A backend, by its name."""

    is_remote = True

    def __init__(self, name: str) -> None:
        self._name = name

    def submit(self, programs: Sequence[Program], settings: Settings) -> Job:
        return self._start(programs, settings, may_wait=False)

    def run(self, programs: Sequence[Program], settings: Settings) -> Any:
        return self._start(programs, settings, may_wait=True).result()

    def _start(self, programs: Sequence[Program], settings: Settings, *, may_wait: bool) -> Job:
        service = Service()
        backend = service.backend_type(self._name)
        texts = _texts(programs, backend, settings)
        size = max(backend.max_jobs_per_batch_job, 1)
        batches = [texts[start : start + size] for start in range(0, len(texts), size)]
        queue = _Queue(service, backend)
        if not may_wait and len(batches) > (room := queue.room(BRIEF_PAUSES)):
            raise CqasmError(
                f"this takes {len(batches)} of the places in {backend.name}'s queue, each for "
                f"{plural(size, 'program')}, and you have {room:.0f} left",
                hint="run() waits for room between batches",
            )
        language = service.language()
        started: list[int] = []
        created: list[int] = []
        try:
            project = service.create_project()
            for batch in batches:
                if may_wait:
                    queue.wait_for_room()
                service.submit_batch(project, backend.id, language, batch, settings.shots, created)
                queue.batches.append(created)
                started, created = started + created, []
                _log.warning("submitted job %s to %s", job_id(started), backend.name)
        except CqasmError as error:
            message = f"{error.message}. It was not tried again. {_existing(started, created)}"
            raise CqasmError(message, hint=error.hint) from None
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(_existing(started, created))
            raise
        return job_of(service, started)


def _existing(started: Sequence[int], created: Sequence[int]) -> str:
    parts = [f"{job_id(started)} is submitted, and retrieve() takes it up"] * bool(started)
    parts += [f"{job_id(created)} was created, and may not have been started"] * bool(created)
    return f"Job {'; job '.join(parts)}" if parts else "No job is known to exist"


def _texts(programs: Sequence[Program], backend: Any, settings: Settings) -> list[str]:
    """Return the text of each run. Whatever is wrong with them shows here, before any exists."""
    if backend.status.value == "offline" or not backend.enabled:
        notes = "; ".join(
            message.content for message in backend.messages.values() if message.content
        )
        raise CqasmError(f"{backend.name} is offline" + f": {notes}" * bool(notes))
    style, fields = key_style(backend), backend.model_dump()
    device = from_backend_type(fields)
    if style == "final qubits" and not has_statement(device, MEASURE):
        device = replace(device, gates=(*device.gates, MEASURE))
    if device.max_shots and settings.shots > device.max_shots:
        raise CqasmError(
            f"{device.name} takes at most {device.max_shots:,} shots, not {settings.shots:,}"
        )
    level = 2 if settings.optimization_level is None else settings.optimization_level
    texts = []
    for program in map(measure_outcomes, programs):
        layout = settings.initial_layout
        if layout is None and program._layout and program.num_qubits == device.num_qubits:
            layout = range(device.num_qubits)  # It has been placed already.
        placed = place(program, device, level, layout, settings.seed)
        for bound in settings.swept([placed], bind_item):
            compiled = finish(bound, device)
            texts.append(
                submission(compiled, program.bit_registers, style, is_list=settings.is_list)
            )
    return texts


class _Queue:
    """The user's places in a backend's queue."""

    def __init__(self, service: Service, backend: Any) -> None:
        self._service, self._backend = service, backend
        #: Our own batches that have not been seen to end.
        self.batches: list[list[int]] = []
        limit = (
            backend.batchjobs_per_queue_limit if backend.batchjobs_per_queue_limit > 0 else math.inf
        )
        self._limit = min(limit, _MOST_QUEUED_ON_HARDWARE) if backend.is_hardware else limit

    def room(self, retries: Sequence[float]) -> float:
        """Return how many more batches fit. The service may not count one that is running."""
        while self.batches and has_ended(self._service.job(self.batches[0][-1], retries)):
            self.batches.pop(0)
        queued = self._service.queued(self._backend.id, retries)
        return float(max(self._limit - max(queued, len(self.batches)), 0))

    def wait_for_room(self) -> None:
        with StatusLine(self._backend.name) as line:
            for pause in pauses():
                if self.room(LONG_PAUSES):
                    return
                line.show("waiting for room in the queue")
                time.sleep(pause)
