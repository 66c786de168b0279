"""Runs on Cirq's simulator, or on any `cirq.Sampler`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import cirq
import numpy as np

from cqasm_bridge.backends.job import Job, Runner, Settings
from cqasm_bridge.backends.local import job_in_thread
from cqasm_bridge.backends.seeds import seed_sequences
from cqasm_bridge.binding import bind_item
from cqasm_bridge.cirq_interop.exporter import export_circuit
from cqasm_bridge.ir.program import Program
from cqasm_bridge.ir.registers import element_names
from cqasm_bridge.passes.idle_qubits import drop_idle_timing
from cqasm_bridge.passes.outcomes import measure_outcomes
from cqasm_bridge.passes.pipelines import for_ideal_simulator
from cqasm_bridge.simulator.amplitudes import require_room


class CirqRunner(Runner):
    """Cirq's state-vector simulator, in complex128."""

    def submit(self, programs: Sequence[Program], settings: Settings) -> Job:
        programs = [for_ideal_simulator(program) for program in programs]
        require_room(max(program.num_qubits for program in programs))
        # Without barriers and waits, Cirq sees that measurements are final, and samples them.
        circuits = [_bare(export_circuit(program)) for program in programs]
        circuits, programs = settings.swept(circuits, bind_item), settings.repeated(programs)

        def work() -> list[Counter[int]]:
            counts = []
            for program, circuit, seed in zip(
                programs, circuits, seed_sequences(settings, len(programs)), strict=True
            ):
                state = np.random.RandomState(np.random.MT19937(seed))
                simulator = cirq.Simulator(dtype=np.complex128, seed=state)
                counts.append(_counts(simulator.run(circuit, repetitions=settings.shots), program))
            return counts

        return job_in_thread(work, programs, "cirq", settings)


class SamplerRunner(Runner):
    """The user's sampler. Qubit i is `LineQubit(i)`, and its randomness is its own."""

    def __init__(self, sampler: cirq.Sampler) -> None:
        self._sampler = sampler

    def submit(self, programs: Sequence[Program], settings: Settings) -> Job:
        programs = [
            drop_idle_timing(measure_outcomes(program, skip_idle=True)) for program in programs
        ]
        circuits = [export_circuit(program, keep_idle=False) for program in programs]
        circuits, programs = settings.swept(circuits, bind_item), settings.repeated(programs)

        def work() -> list[Counter[int]]:
            batch = self._sampler.run_batch(circuits, repetitions=settings.shots)
            return [
                _counts(found, program) for (found,), program in zip(batch, programs, strict=True)
            ]

        return job_in_thread(work, programs, type(self._sampler).__name__, settings)


def _bare(circuit: cirq.Circuit) -> cirq.Circuit:
    return circuit.map_operations(lambda op: [] if isinstance(op.gate, cirq.IdentityGate) else op)


def _counts(result: cirq.Result, program: Program) -> Counter[int]:
    """Count outcomes. Of a bit that was measured more than once, the last record counts."""
    keys = element_names(program.bit_registers)
    bits = [bit for bit, key in enumerate(keys) if key in result.records]
    table = np.column_stack([result.records[keys[bit]][:, -1, 0] for bit in bits])
    rows, counts = np.unique(table, axis=0, return_counts=True)
    outcomes = (
        sum(int(digit) << bit for digit, bit in zip(row, bits, strict=True)) for row in rows
    )
    return Counter(dict(zip(outcomes, counts.tolist(), strict=True)))
