"""Runs on Aer, or on any Qiskit `BackendV2` through its own `run`."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2, JobV1
from qiskit.result import Result as QiskitResult
from qiskit_aer import AerSimulator

from cqasm_bridge.backends.aer_basis import decompose_for_aer
from cqasm_bridge.backends.aer_cost import takes_long
from cqasm_bridge.backends.job import Job, Runner, decoder, headings_of
from cqasm_bridge.backends.local_job import local_job
from cqasm_bridge.backends.outcomes import Heading, Outcomes
from cqasm_bridge.backends.seeds import integer_seeds
from cqasm_bridge.backends.transpiling import keep_branch_qubits, plain_circuit, transpile_programs
from cqasm_bridge.errors import CqasmError, plural, reported_as
from cqasm_bridge.ir.program import Program
from cqasm_bridge.ir.usage import is_dynamic
from cqasm_bridge.passes.outcomes import measure_outcomes
from cqasm_bridge.passes.pipelines import for_ideal_simulator
from cqasm_bridge.qiskit_interop.cliffords import decompose_cliffords
from cqasm_bridge.run_options import RunOptions

#: From this width on, it pays to decompose Clifford gates so that Aer picks its stabilizer method:
#: where one state serves all shots, and where each shot is simulated anew.
_STABILIZER_WIDTH, _DYNAMIC_STABILIZER_WIDTH = 20, 8


class AerRunner(Runner):
    """Aer without noise, which picks its own method."""

    def submit(self, programs: Sequence[Program], options: RunOptions) -> Job:
        programs = [for_ideal_simulator(program) for program in programs]
        return simulate_on_aer(programs, headings_of(programs, "aer", options), options)


def simulate_on_aer(
    programs: Sequence[Program], headings: Sequence[Heading], options: RunOptions
) -> Job:
    """Start programs that measure, and have no idle qubits."""
    circuits = options.converted(programs, lambda each: decompose_for_aer(plain_circuit(each)))
    width = _DYNAMIC_STABILIZER_WIDTH if any(map(is_dynamic, programs)) else _STABILIZER_WIDTH
    for index, circuit in enumerate(circuits):
        if circuit.num_qubits >= width:
            circuits[index] = decompose_cliffords(circuit) or circuit
    return _start(AerSimulator(), circuits, options.repeated(programs), headings, options)


class BackendRunner(Runner):
    """The user's backend, as they configured it."""

    def __init__(self, backend: BackendV2) -> None:
        self._backend = backend

    def submit(self, programs: Sequence[Program], options: RunOptions) -> Job:
        backend = model = self._backend
        is_ideal = False
        if isinstance(backend, AerSimulator) and backend.coupling_map is None:
            # Aer declares the width of a state vector, whatever its method can really hold.
            model = copy.deepcopy(backend)
            model.set_max_qubits(max(backend.num_qubits, *(p.num_qubits for p in programs)))
            is_ideal = backend.options.noise_model is None
        _check_request(backend, len(options.repeated(programs)), options)
        programs = [measure_outcomes(program, skip_idle=is_ideal) for program in programs]
        circuits, headings = transpile_programs(programs, model, options)
        return _start(backend, circuits, options.repeated(programs), headings, options)


def shot_limits(backend: BackendV2) -> tuple[int | None, bool]:
    """Return the most shots that a backend takes, and whether it can report each of them."""
    with reported_as(f"cannot get the description of {backend.name}"):
        configuration = backend.configuration() if hasattr(backend, "configuration") else None
    most_shots = getattr(backend, "max_shots", None) or getattr(configuration, "max_shots", None)
    has_memory = hasattr(backend.options, "memory") and getattr(configuration, "memory", True)
    return None if getattr(configuration, "simulator", False) else most_shots, has_memory


def _check_request(backend: BackendV2, count: int, options: RunOptions) -> None:
    most_shots, has_memory = shot_limits(backend)
    if most_shots and options.shots > most_shots:
        raise CqasmError(
            f"{backend.name} takes at most {most_shots:,} shots, not {options.shots:,}"
        )
    if options.memory and not has_memory:
        raise CqasmError(f"{backend.name} does not report each shot, which memory=True asks for")
    if backend.max_circuits and count > backend.max_circuits:
        raise CqasmError(
            f"{backend.name} takes at most {plural(backend.max_circuits, 'program')} in a job"
        )


def _start(
    backend: BackendV2,
    circuits: list[QuantumCircuit],
    programs: Sequence[Program],
    headings: Sequence[Heading],
    options: RunOptions,
) -> Job:
    name = headings[0].backend
    is_aer = hasattr(backend.options, "enable_truncation")  # Or a backend that is built on it.
    if is_aer:
        circuits = [keep_branch_qubits(circuit) for circuit in circuits]
    widths = [program.num_bits for program in programs]
    seeds = _seeds(backend, programs, options, is_aer=is_aer)
    apart = type(backend) is AerSimulator and _takes_long(backend, circuits, programs, options)
    call = _Call(backend, name, options.shots, options.memory)
    if len(seeds) > 1:
        runs = zip(circuits, widths, seeds, strict=True)
        tasks = [partial(call.run, [circuit], [width], seed) for circuit, width, seed in runs]
        return local_job(tasks, headings, options, apart=apart)
    if apart:
        task = partial(call.run, circuits, widths, seeds[0])
        return local_job([task], headings, options, apart=True)
    decode = decoder(headings, options)
    job = call.launch(circuits, seeds[0])
    return Job(job, lambda native, job_id: decode(call.outcomes(native, widths), job_id))


@dataclass(frozen=True)
class _Call:
    """A call of a backend's `run`, but for its circuits and its seed."""

    backend: BackendV2
    name: str
    shots: int
    memory: bool

    def run(
        self, batch: list[QuantumCircuit], widths: list[int], seed: int | None
    ) -> list[Outcomes]:
        return self.outcomes(self.launch(batch, seed).result(), widths)

    def launch(self, batch: list[QuantumCircuit], seed: int | None) -> JobV1:
        extras = {} if seed is None else {"seed_simulator": seed}
        if self.memory:
            extras["memory"] = True
        with reported_as(f"{self.name} did not take the job"):
            return self.backend.run(batch, shots=self.shots, **extras)

    def outcomes(self, native: QiskitResult, widths: list[int]) -> list[Outcomes]:
        if not native.success:
            reasons = [entry.status for entry in native.results if not entry.success]
            raise RuntimeError(f"{self.name}: {reasons[0] if reasons else native.status}")
        return [_outcomes(native.data(i), n, memory=self.memory) for i, n in enumerate(widths)]


def _takes_long(
    backend: AerSimulator,
    circuits: Sequence[QuantumCircuit],
    programs: Sequence[Program],
    options: RunOptions,
) -> bool:
    is_noisy = bool(backend.options.noise_model)
    if not takes_long(circuits, options.shots, is_noisy=is_noisy):
        return False
    return _runs_shot_by_shot(backend, programs) or takes_long(circuits, 1, is_noisy=is_noisy)


def _seeds(
    backend: BackendV2, programs: Sequence[Program], options: RunOptions, *, is_aer: bool
) -> Sequence[int | None]:
    """Return a seed for each program, or a single entry if they can all go in one call.

    A call has one seed, from which Aer derives nearby ones for its circuits and their shots.
    """
    if not hasattr(backend.options, "seed_simulator"):
        return [None]
    if options.seed is None:
        options = replace(options, seed=backend.options.seed_simulator)
    if options.seed is None and not is_aer:
        return [None]
    in_one_call = options.seed is None and not _runs_shot_by_shot(backend, programs)
    return integer_seeds(options, 1 if in_one_call else len(programs), 62 if is_aer else 31)


def _runs_shot_by_shot(backend: BackendV2, programs: Sequence[Program]) -> bool:
    """Tell whether Aer may seed each shot, as opposed to sampling all from one final state."""
    if backend.options.noise_model or backend.target.qubit_properties:
        return True
    return any(map(is_dynamic, programs))


def _outcomes(data: Mapping[str, Any], num_bits: int, *, memory: bool) -> Outcomes:
    def read(key: str) -> int:
        value = int(key.replace(" ", ""), 16 if key.startswith("0x") else 2)
        return value & ((1 << num_bits) - 1)  # Any higher bit is scratch.

    if not memory:
        return Outcomes.of_keys(data["counts"], None, read)
    if not data.get("memory"):
        raise RuntimeError("the backend did not report each shot")
    return Outcomes.of_keys(data["counts"], data["memory"], read)
