"""Runs on Aer, or on any Qiskit `BackendV2` through its own `run`."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from cqasm_bridge.backends.aer_basis import decompose_cliffords, decompose_for_aer
from cqasm_bridge.backends.job import Job, Runner, Settings, decoder
from cqasm_bridge.backends.local import job_in_thread
from cqasm_bridge.backends.seeds import integer_seeds
from cqasm_bridge.backends.transpiling import keep_branch_qubits, plain_circuit, transpile_programs
from cqasm_bridge.binding import bind_item
from cqasm_bridge.errors import CqasmError, plural, reported_as
from cqasm_bridge.ir.program import Program
from cqasm_bridge.ir.usage import is_dynamic
from cqasm_bridge.passes.outcomes import measure_outcomes
from cqasm_bridge.passes.pipelines import for_ideal_simulator

#: From this width on, it pays to decompose Clifford gates so that Aer picks its stabilizer method.
_STABILIZER_WIDTH = 20


class AerRunner(Runner):
    """Aer without noise, which picks its own method."""

    def submit(self, programs: Sequence[Program], settings: Settings) -> Job:
        programs = [for_ideal_simulator(program) for program in programs]
        circuits = [decompose_for_aer(plain_circuit(program)) for program in programs]
        circuits, programs = settings.swept(circuits, bind_item), settings.repeated(programs)
        for index, circuit in enumerate(circuits):
            if circuit.num_qubits >= _STABILIZER_WIDTH:
                circuits[index] = decompose_cliffords(circuit) or circuit
        return _start(AerSimulator(), "aer", circuits, programs, settings)


class BackendRunner(Runner):
    """The user's backend, as they configured it."""

    def __init__(self, backend: BackendV2) -> None:
        self._backend = backend

    def submit(self, programs: Sequence[Program], settings: Settings) -> Job:
        backend = model = self._backend
        is_ideal = False
        if isinstance(backend, AerSimulator) and backend.coupling_map is None:
            # Aer declares the width of a state vector, whatever its method can really hold.
            model = copy.deepcopy(backend)
            model.set_max_qubits(max(backend.num_qubits, *(p.num_qubits for p in programs)))
            is_ideal = backend.options.noise_model is None
        _check_size(backend, len(settings.repeated(programs)), settings.shots)
        programs = [measure_outcomes(program, skip_idle=is_ideal) for program in programs]
        circuits = transpile_programs(programs, model, settings)
        return _start(backend, backend.name, circuits, settings.repeated(programs), settings)


def _check_size(backend: Any, count: int, shots: int) -> None:
    with reported_as(f"cannot get the description of {backend.name}"):
        configuration = backend.configuration() if hasattr(backend, "configuration") else None
    most_shots = getattr(backend, "max_shots", None) or getattr(configuration, "max_shots", None)
    if most_shots and shots > most_shots and not getattr(configuration, "simulator", False):
        raise CqasmError(f"{backend.name} takes at most {most_shots:,} shots, not {shots:,}")
    if backend.max_circuits and count > backend.max_circuits:
        raise CqasmError(
            f"{backend.name} takes at most {plural(backend.max_circuits, 'program')} in a job"
        )


def _start(
    backend: BackendV2,
    name: str,
    circuits: list[QuantumCircuit],
    programs: Sequence[Program],
    settings: Settings,
) -> Job:
    is_aer = hasattr(backend.options, "enable_truncation")  # Or a backend that is built on it.
    if is_aer:
        circuits = [keep_branch_qubits(circuit) for circuit in circuits]

    def launch(batch: list[QuantumCircuit], seed: int | None) -> Any:
        options = {} if seed is None else {"seed_simulator": seed}
        with reported_as(f"{name} did not take the job"):
            return backend.run(batch, shots=settings.shots, **options)

    def counts_in(native: Any, batch: Sequence[Program]) -> list[Counter[int]]:
        if not native.success:
            reasons = [entry.status for entry in native.results if not entry.success]
            raise RuntimeError(f"{name}: {reasons[0] if reasons else native.status}")
        return [_outcomes(native.get_counts(i), p.num_bits) for i, p in enumerate(batch)]

    seeds = _seeds(backend, programs, settings, is_aer=is_aer)
    if len(seeds) == 1:
        decode = decoder(programs, name, settings)
        job = launch(circuits, seeds[0])
        return Job(job, lambda native, job_id: decode(counts_in(native, programs), job_id))

    def one_by_one() -> list[Counter[int]]:
        return [
            counts_in(launch([circuit], seed).result(), [program])[0]
            for circuit, program, seed in zip(circuits, programs, seeds, strict=True)
        ]

    return job_in_thread(one_by_one, programs, name, settings)


def _seeds(
    backend: BackendV2, programs: Sequence[Program], settings: Settings, *, is_aer: bool
) -> Sequence[int | None]:
    """Return a seed for each program, or a single entry if they can all go in one call.

    A call has one seed, from which Aer derives nearby ones for its circuits and their shots.
    """
    if not hasattr(backend.options, "seed_simulator"):
        return [None]
    if settings.seed is None:
        settings = replace(settings, seed=backend.options.seed_simulator)
    if settings.seed is None and not is_aer:
        return [None]
    in_one_call = settings.seed is None and not _runs_shot_by_shot(backend, programs)
    return integer_seeds(settings, 1 if in_one_call else len(programs), 62 if is_aer else 31)


def _runs_shot_by_shot(backend: BackendV2, programs: Sequence[Program]) -> bool:
    """Tell whether Aer may seed each shot, as opposed to sampling all from one final state."""
    if backend.options.noise_model or backend.target.qubit_properties:
        return True
    return any(map(is_dynamic, programs))


def _outcomes(counts: dict[str, int], num_bits: int) -> Counter[int]:
    outcomes: Counter[int] = Counter()
    for key, count in counts.items():
        value = int(key.replace(" ", ""), 16 if key.startswith("0x") else 2)
        outcomes[value % 2**num_bits] += count  # Any higher bit is scratch.
    return outcomes
