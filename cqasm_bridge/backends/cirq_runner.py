"""Runs on Cirq's simulator, or on any `cirq.Sampler`."""

from __future__ import annotations

from collections.abc import Sequence

import cirq
import numpy as np

from cqasm_bridge.backends.job import Job, Runner, headings_of
from cqasm_bridge.backends.local import job_in_thread
from cqasm_bridge.backends.outcomes import Outcomes
from cqasm_bridge.backends.seeds import seed_sequences
from cqasm_bridge.binding import bind_item
from cqasm_bridge.cirq_interop.exporter import export_circuit
from cqasm_bridge.ir.program import Program
from cqasm_bridge.ir.registers import element_names
from cqasm_bridge.passes.idle_qubits import drop_idle_timing
from cqasm_bridge.passes.outcomes import measure_outcomes
from cqasm_bridge.passes.pipelines import for_ideal_simulator
from cqasm_bridge.run_options import RunOptions
from cqasm_bridge.simulator.amplitudes import require_room


class CirqRunner(Runner):
    """Cirq's state-vector simulator, in complex128."""

    def submit(self, programs: Sequence[Program], options: RunOptions) -> Job:
        programs = [for_ideal_simulator(program) for program in programs]
        require_room(max(program.num_qubits for program in programs))
        # Without barriers and waits, Cirq sees that measurements are final, and samples them.
        circuits = [_bare(export_circuit(program)) for program in programs]
        circuits = options.swept(circuits, bind_item)

        def work() -> list[Outcomes]:
            found = []
            for program, circuit, seed in zip(
                options.repeated(programs),
                circuits,
                seed_sequences(options, len(circuits)),
                strict=True,
            ):
                state = np.random.RandomState(np.random.MT19937(seed))
                simulator = cirq.Simulator(dtype=np.complex128, seed=state)
                result = simulator.run(circuit, repetitions=options.shots)
                found.append(_outcomes(result, program, options))
            return found

        return job_in_thread(work, headings_of(programs, "cirq", options), options)


class SamplerRunner(Runner):
    """The user's sampler. Qubit i is `LineQubit(i)`, and its randomness is its own."""

    def __init__(self, sampler: cirq.Sampler) -> None:
        self._sampler = sampler

    def submit(self, programs: Sequence[Program], options: RunOptions) -> Job:
        programs = [
            drop_idle_timing(measure_outcomes(program, skip_idle=True)) for program in programs
        ]
        circuits = [export_circuit(program, keep_idle=False) for program in programs]
        circuits = options.swept(circuits, bind_item)

        def work() -> list[Outcomes]:
            batch = self._sampler.run_batch(circuits, repetitions=options.shots)
            pairs = zip(batch, options.repeated(programs), strict=True)
            return [_outcomes(result, program, options) for (result,), program in pairs]

        headings = headings_of(programs, type(self._sampler).__name__, options)
        return job_in_thread(work, headings, options)


def _bare(circuit: cirq.Circuit) -> cirq.Circuit:
    return circuit.map_operations(lambda op: [] if isinstance(op.gate, cirq.IdentityGate) else op)


def _outcomes(result: cirq.Result, program: Program, options: RunOptions) -> Outcomes:
    """Of a bit that was measured more than once, the last record counts."""
    table = np.zeros((result.repetitions, program.num_bits), dtype=bool)
    for bit, key in enumerate(element_names(program.bit_registers)):
        if key in result.records:
            table[:, bit] = result.records[key][:, -1, 0]
    return Outcomes.of_table(table, memory=options.memory)
