"""Finds the runner for a backend, and spreads programs over an executor."""

from __future__ import annotations

import os
import uuid
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import asdict, replace
from typing import Any

from cqasm_bridge import limits
from cqasm_bridge.backends.chip import SimulatedChipRunner
from cqasm_bridge.backends.job import Job, Runner, Settings, one_or_list
from cqasm_bridge.backends.local import ReferenceRunner
from cqasm_bridge.backends.quantum_inspire.runner import QuantumInspireRunner
from cqasm_bridge.backends.result import Result
from cqasm_bridge.devices.catalogue import built_in, known_device
from cqasm_bridge.devices.device import Device
from cqasm_bridge.errors import CqasmError, quote, reported_as
from cqasm_bridge.frameworks import is_instance
from cqasm_bridge.ir.program import Program

_LOCAL_NAMES = ("aer", "cirq", "reference")


def submit_job(programs: Sequence[Program], backend: object, settings: Settings) -> Job:
    """Start the programs as one job."""
    if not programs:
        raise CqasmError("there is no program to submit")
    return _runner(backend, settings).submit(programs, settings)


def run_programs(
    programs: Sequence[Program], backend: object, settings: Settings, executor: Executor | None
) -> Result | list[Result]:
    """Run the programs as one job, or one by one on an executor, and wait."""
    runner = _runner(backend, settings)
    if not programs:
        return []
    if executor is None:
        job = runner.submit(programs, replace(settings, may_wait=True))
        results: Result | list[Result] = job.result()
        return results
    if runner.is_remote:
        raise CqasmError("executor= is for simulators; a service takes a list as one job")
    # The token keeps an executor that caches by arguments, as Dask's does, from reusing counts.
    shared = (backend, limits.current(), uuid.uuid4().hex)
    futures = []
    try:
        with reported_as("the executor failed"):
            for index, program in enumerate(settings.repeated(programs)):
                sweep = settings.sweep[index : index + 1]
                alone = replace(settings, first_index=index, is_list=False, sweep=sweep)
                futures.append(executor.submit(_run_alone, program, alone, *shared))
            return one_or_list([future.result() for future in futures], is_list=settings.is_list)
    finally:
        for future in futures:
            if not future.done():
                future.cancel()


def _run_alone(
    program: Program, settings: Settings, backend: object, in_force: limits.Limits, _token: str
) -> Result:
    with limits.override(**asdict(in_force)):
        result: Result = submit_job([program], backend, settings).result()
    return result


def _runner(backend: Any, settings: Settings) -> Runner:
    if is_instance(backend, "cqasm_bridge.backends.qiskit_backend", "DeviceBackend"):
        backend = backend.destination
    name = backend if isinstance(backend, str) else None
    is_sampler = is_instance(backend, "cirq", "Sampler")
    if (name in _LOCAL_NAMES or is_sampler) and (
        settings.optimization_level is not None or settings.initial_layout is not None
    ):
        raise CqasmError(
            "optimization_level and initial_layout are for devices and Qiskit backends"
        )
    if name == "reference":
        return ReferenceRunner()
    if name == "cirq" or is_sampler:
        from cqasm_bridge.backends.cirq_runner import CirqRunner, SamplerRunner

        return SamplerRunner(backend) if is_sampler else CirqRunner()
    if isinstance(backend, Device | os.PathLike) or (name or "").lower() in built_in():
        return SimulatedChipRunner(known_device(backend))
    # The provider's own `run` gives keys that are not ours on QX, and stops waiting after a minute.
    is_providers = is_instance(backend, "qiskit_quantuminspire.qi_backend", "QIBackend")
    if is_providers or (name or "").startswith("qi:"):
        return QuantumInspireRunner(name.removeprefix("qi:") if name else backend.name)
    # The runtime's Sampler would quietly simulate any other backend, instead of running on it.
    is_device = is_instance(backend, "qiskit_ibm_runtime", "IBMBackend") or is_instance(
        backend, "qiskit_ibm_runtime.fake_provider.fake_backend", "FakeBackendV2"
    )
    if is_device or name == "ibm" or (name or "").startswith(("ibm_", "fake_")):
        from cqasm_bridge.backends.ibm import RuntimeRunner, fake_device

        return RuntimeRunner(fake_device(name) if name and name.startswith("fake_") else backend)
    if is_instance(backend, "qiskit_ibm_runtime", "SamplerV2") or is_instance(
        backend, "qiskit_ibm_runtime.server_side", "SamplerV2"
    ):
        from cqasm_bridge.backends.ibm import sampler_runner

        return sampler_runner(backend)
    if name == "aer" or is_instance(backend, "qiskit.providers", "BackendV2"):
        from cqasm_bridge.backends.qiskit_runner import AerRunner, BackendRunner

        return AerRunner() if name else BackendRunner(backend)
    choices = (
        f"aer, cirq, reference, {', '.join(built_in())}, qi:<backend>, fake_<device>, "
        "ibm_<device>, ibm, a Device or its file, a BackendV2, IBM's SamplerV2 or a cirq.Sampler"
    )
    shown = quote(name) if name is not None else f"of type {type(backend).__name__}"
    raise CqasmError(f"unknown backend {shown}", hint=f"a backend is {choices}")
