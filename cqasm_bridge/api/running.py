"""The public functions that run programs."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, TypeAlias, overload

from cqasm_bridge.backends.destination import Kind, chip_destination, destination_of
from cqasm_bridge.backends.dispatch import run_programs, submit_job
from cqasm_bridge.backends.job import Job
from cqasm_bridge.backends.quantum_inspire import jobs as quantum_inspire_jobs
from cqasm_bridge.backends.request import prepare_runs
from cqasm_bridge.backends.result import Result
from cqasm_bridge.devices.calibration_file import CalibrationSource
from cqasm_bridge.devices.device import Device
from cqasm_bridge.errors import CqasmError
from cqasm_bridge.inputs import Input
from cqasm_bridge.run_options import checked_run_options

if TYPE_CHECKING:
    import cirq
    from qiskit.providers import BackendV2

#: A value for each parameter.
Values: TypeAlias = "Mapping[Any, Any] | cirq.ParamResolver"


@overload
def run(
    program: Input,
    backend: object = "aer",
    *,
    shots: int = 1024,
    seed: int | None = None,
    executor: Executor | None = None,
    optimization_level: int | None = None,
    initial_layout: Sequence[int] | None = None,
    memory: bool = False,
    parameters: Sequence[Any] | cirq.Sweep,
    calibration: CalibrationSource | None = None,
) -> list[Result]: ...


@overload
def run(
    program: Input,
    backend: object = "aer",
    *,
    shots: int = 1024,
    seed: int | None = None,
    executor: Executor | None = None,
    optimization_level: int | None = None,
    initial_layout: Sequence[int] | None = None,
    memory: bool = False,
    parameters: Values | None = None,
    calibration: CalibrationSource | None = None,
) -> Result: ...


@overload
def run(
    program: list[Any] | tuple[Input, ...],
    backend: object = "aer",
    *,
    shots: int = 1024,
    seed: int | None = None,
    executor: Executor | None = None,
    optimization_level: int | None = None,
    initial_layout: Sequence[int] | None = None,
    memory: bool = False,
    parameters: Values | None = None,
    calibration: CalibrationSource | None = None,
) -> list[Result]: ...


def run(
    program: Input | list[Any] | tuple[Input, ...],
    backend: object = "aer",
    *,
    shots: int = 1024,
    seed: int | None = None,
    executor: Executor | None = None,
    optimization_level: int | None = None,
    initial_layout: Sequence[int] | None = None,
    memory: bool = False,
    parameters: Values | Sequence[Any] | cirq.Sweep | None = None,
    calibration: CalibrationSource | None = None,
) -> Result | list[Result]:
    """Run a program and return its `Result`. A list goes as one job, and gives a list.

    Args:
        program: A `Program`, cQASM text, a path, a circuit, or a list of those.
        backend: "aer", "cirq" or "reference"; "qi:Tuna-17" and the like for Quantum Inspire;
            "tuna-17", a `Device` or its file for such a chip simulated here; "fake_torino" and
            the like; "ibm_..." or "ibm" for IBM's hardware, or IBM's `SamplerV2`; any Qiskit
            `BackendV2`; or any `cirq.Sampler`.
        shots: How often each program runs.
        seed: Makes a simulation repeat, and chooses among placements.
        executor: Spreads a list of simulations over its workers.
        optimization_level: The transpiler's, 0 to 3. Without one, a program that fits a device
            runs as it is written, and any other gets level 2.
        initial_layout: The physical qubit for each of the program's qubits.
        memory: Also give each shot's outcome, in `Result.memory`.
        parameters: A value for each parameter, by name. A list of such mappings, or a
            `cirq.Sweep`, sweeps one program and gives a list.
        calibration: For a cQASM device: a `Calibration`, its path, or "typical". It makes a
            simulated chip noisy, and guides placement on a simulated or a live one.
    """
    options = checked_run_options(
        shots=shots,
        seed=seed,
        optimization_level=optimization_level,
        initial_layout=initial_layout,
        memory=memory,
    )
    destination = destination_of(backend).calibrated(calibration)
    programs, options = prepare_runs(program, parameters, options, destination)
    return run_programs(programs, destination, options, executor)


def submit(
    program: Input | list[Any] | tuple[Input, ...],
    backend: object = "aer",
    *,
    shots: int = 1024,
    seed: int | None = None,
    optimization_level: int | None = None,
    initial_layout: Sequence[int] | None = None,
    memory: bool = False,
    parameters: Values | Sequence[Any] | cirq.Sweep | None = None,
    calibration: CalibrationSource | None = None,
    name: str | None = None,
) -> Job:
    """Start what `run` would, and return the `Job` without waiting for it."""
    options = checked_run_options(
        shots=shots,
        seed=seed,
        optimization_level=optimization_level,
        initial_layout=initial_layout,
        memory=memory,
        name=name,
    )
    destination = destination_of(backend).calibrated(calibration)
    programs, options = prepare_runs(program, parameters, options, destination)
    return submit_job(programs, destination, options)


def retrieve(job_id: str) -> Job:
    """Return a job that was submitted to IBM or Quantum Inspire, from any process, by its id."""
    if quantum_inspire_jobs.is_job_id(job_id):
        return quantum_inspire_jobs.retrieve_job(job_id)
    from cqasm_bridge.backends import ibm

    return ibm.retrieve_job(job_id)


def qiskit_backend(
    device: Device | str | os.PathLike[str], *, calibration: CalibrationSource | None = None
) -> BackendV2:
    """Return a cQASM device as a backend for Qiskit's own tools.

    Args:
        device: What `load_device` takes. "qi:Tuna-17" is the chip; anything without "qi:", such
            as "tuna-17", is a simulation of it.
        calibration: As in `run`. The backend's `Target` then has its errors, T1 and T2.
    """
    from cqasm_bridge.backends.qiskit_backend import DeviceBackend

    return DeviceBackend(chip_destination(device).calibrated(calibration))


def cirq_sampler(
    backend: object = "aer",
    *,
    qubits: Mapping[Any, int] | None = None,
    seed: int | None = None,
    calibration: CalibrationSource | None = None,
) -> cirq.Sampler:
    """Return a backend as a sampler for Cirq's own tools. It never optimises and never routes.

    Args:
        backend: What `run` takes.
        qubits: On a device, the physical qubit for each Cirq qubit. `LineQubit(i)` is qubit i
            without it.
        seed: Makes a simulation's results repeat from one sampler to the next.
        calibration: As in `run`. It makes a simulated chip noisy, and moves no qubit.
    """
    from cqasm_bridge.backends.cirq_sampler import BackendSampler

    destination = destination_of(backend).calibrated(calibration)
    if destination.kind is not Kind.CIRQ_SAMPLER:
        return BackendSampler(destination, qubits, checked_run_options(seed=seed))
    if qubits is not None or seed is not None:
        raise CqasmError("this is a Cirq sampler already, and has its own qubits and randomness")
    sampler: cirq.Sampler = destination.backend
    return sampler
