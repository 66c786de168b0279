"""Checks a request to run, finds its runner, and spreads programs over an executor."""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, replace
from typing import Any

from cqasm_bridge import limits
from cqasm_bridge.backends.job import Job, Runner, Settings, one_or_list
from cqasm_bridge.backends.local import ReferenceRunner
from cqasm_bridge.backends.quantum_inspire.runner import QuantumInspireRunner
from cqasm_bridge.backends.result import Result
from cqasm_bridge.binding import bind_item
from cqasm_bridge.errors import CqasmError, quote, reported_as, whole_number
from cqasm_bridge.frameworks import is_instance
from cqasm_bridge.ir.parameters import checked_values, in_order
from cqasm_bridge.ir.program import Program, require_bound
from cqasm_bridge.passes.symbolic_gates import split_symbolic_gates

_LOCAL_NAMES = ("aer", "cirq", "reference")


def request(
    programs: Sequence[Program],
    *,
    is_list: bool,
    shots: object,
    seed: object,
    optimization_level: object,
    initial_layout: Any,
    parameters: Any,
) -> tuple[list[Program], Settings]:
    """Return the arguments of `run` and `submit`, checked."""
    if not all(item.num_qubits for item in programs):
        raise CqasmError("a program without qubits cannot be run")
    if initial_layout is not None:
        if not isinstance(initial_layout, Iterable):
            raise CqasmError("initial_layout must be a list of physical qubits")
        initial_layout = [
            whole_number("each qubit of initial_layout", q, 0) for q in initial_layout
        ]
    level = optimization_level
    settings = Settings(
        shots=whole_number("shots", shots, 1),
        seed=None if seed is None else whole_number("seed", seed, 0),
        optimization_level=None
        if level is None
        else whole_number("optimization_level", level, 0, 3),
        initial_layout=initial_layout,
        is_list=is_list,
    )
    limits.require("shots", settings.shots, "the run")
    if parameters is None or isinstance(parameters, Mapping):
        return [*map(require_bound, _bound(programs, parameters or {}))], settings
    if is_list or isinstance(parameters, str) or not isinstance(parameters, Iterable):
        raise CqasmError("parameters is a mapping; or for one program, a list of mappings")
    return _sweep(programs[0], parameters, replace(settings, is_list=True))


def _bound(programs: Sequence[Program], parameters: Mapping[Any, Any]) -> list[Program]:
    """Give each program the values for its own parameters."""
    values = checked_values(in_order(name for p in programs for name in p.parameters), parameters)
    return [bind_item(program, values) for program in programs]


def _sweep(
    template: Program, points: Iterable[Any], settings: Settings
) -> tuple[list[Program], Settings]:
    sweep = [checked_values(template.parameters, point) for point in points]
    bound = [require_bound(template.bind(values)) for values in sweep]
    try:
        split_symbolic_gates(template, keep_u=True)
    except CqasmError:  # It cannot be converted until it is bound.
        return bound, settings
    return [template] * bool(sweep), replace(settings, sweep=sweep)


def submit_job(programs: Sequence[Program], backend: object, settings: Settings) -> Job:
    """Start the programs as one job."""
    if not programs:
        raise CqasmError("there is no program to submit")
    return _runner(backend, settings).submit(programs, settings)


def run_programs(
    programs: Sequence[Program], backend: object, settings: Settings, executor: Executor | None
) -> Any:
    """Run the programs as one job, or one by one on an executor, and wait."""
    runner = _runner(backend, settings)
    if not programs:
        return []
    if executor is None:
        return runner.run(programs, settings)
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
    if name == "aer" or is_instance(backend, "qiskit.providers", "BackendV2"):
        from cqasm_bridge.backends.qiskit_runner import AerRunner, BackendRunner

        return AerRunner() if name else BackendRunner(backend)
    choices = (
        "aer, cirq, reference, fake_<device>, ibm_<device>, ibm, qi:<backend>, "
        "a BackendV2 or a cirq.Sampler"
    )
    shown = quote(name) if name is not None else f"of type {type(backend).__name__}"
    raise CqasmError(f"unknown backend {shown}", hint=f"a backend is {choices}")
