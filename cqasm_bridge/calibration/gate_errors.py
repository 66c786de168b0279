"""Gate errors, from how fast random sequences of gates lose their outcome."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cqasm_bridge.backends.result import Result
from cqasm_bridge.calibration.decay import contrast, decay_rate, divided_by_loss
from cqasm_bridge.calibration.experiment import (
    Experiment,
    PartialCalibration,
    in_parallel,
    program_of,
    pulses_on,
)
from cqasm_bridge.calibration.random_sequences import random_sequence
from cqasm_bridge.devices.calibration import Edge, EdgeFigures
from cqasm_bridge.devices.device import Device
from cqasm_bridge.ir.program import Program

#: The short sequence is for a bad gate, and the long one for a good one.
_QUBIT_LENGTHS, _EDGE_LENGTHS = (24, 400), (8, 48)


def qubit_experiment(device: Device, qubits: Sequence[int]) -> Experiment:
    """Play random pulses on every qubit."""
    sequences = [random_sequence(1, length) for length in _QUBIT_LENGTHS]
    programs = [in_parallel(sequence.steps, qubits, device) for sequence in sequences]

    def analyse(results: Sequence[Result], findings: PartialCalibration) -> None:
        for qubit in findings.readable():
            pairs = zip(results, sequences, strict=True)
            signals = [contrast(findings.probability(r, [qubit], s.outcome)) for r, s in pairs]
            rate = decay_rate([pulses_on(program, qubit) for program in programs], signals)
            if rate is None:
                findings.fail(qubit, "no decay fits its random pulses")
                continue
            error = -math.expm1(-rate.value) / 2
            # The X that prepared a 1 for the readout had this error too.
            high, low = findings.qubits[qubit].readout_error or (0.0, 0.0)
            low = max(low - error * (1 - high - low), 0.0)
            findings.record(qubit, gate_error=error, readout_error=(high, low))

    return Experiment("the qubits' gate errors", programs, analyse)


def edge_experiments(device: Device, edges: Sequence[Edge]) -> list[Experiment]:
    """Repeat CZ between random pulses, on as many edges at once as share no qubit."""
    return [_edge_experiment(device, group) for group in _groups_without_shared_qubits(edges)]


def _edge_experiment(device: Device, edges: Sequence[Edge]) -> Experiment:
    sequences = [random_sequence(2, length) for length in _EDGE_LENGTHS]
    programs = []
    for sequence in sequences:
        steps = (
            step._replace(qubits=tuple(edge[place] for place in step.qubits))
            for step in sequence.steps
            for edge in edges
        )
        programs.append(program_of(steps, sorted(q for edge in edges for q in edge), device))

    def analyse(results: Sequence[Result], findings: PartialCalibration) -> None:
        for edge in edges:
            if not set(edge) <= set(findings.readable()):
                findings.fail(edge, "a qubit of it cannot be read")
                continue
            signals = [
                divided_by_loss(
                    contrast(findings.probability(result, edge, sequence.outcome), 2),
                    _left_by_pulses(program, edge, findings),
                )
                for result, sequence, program in zip(results, sequences, programs, strict=True)
            ]
            rate = decay_rate([_gates_on(program, edge) for program in programs], signals)
            if rate is None:
                findings.fail(edge, "no decay fits its gates")
            else:
                findings.edges[edge] = EdgeFigures(gate_error=-0.75 * math.expm1(-rate.value))

    names = ", ".join(f"{a}-{b}" for a, b in edges)
    return Experiment(f"the gate errors of the edges {names}", programs, analyse)


def _left_by_pulses(program: Program, edge: Edge, findings: PartialCalibration) -> float:
    """A qubit's error of e takes 2e from 12 of the 15 Paulis that a pair's state is made of."""
    errors = {qubit: findings.qubits[qubit].gate_error or 0.0 for qubit in edge}
    return math.prod((1 - 1.6 * e) ** pulses_on(program, qubit) for qubit, e in errors.items())


def _gates_on(program: Program, edge: Edge) -> int:
    return sum(step.qubits in (edge, edge[::-1]) for step in program.instructions)


def _groups_without_shared_qubits(edges: Sequence[Edge]) -> list[list[Edge]]:
    """Take, again and again, the most edges that share no qubit, the busiest qubits' first."""
    import networkx

    graph, groups = networkx.Graph(list(edges)), []
    while graph.edges:
        busiest = max(degree for _, degree in graph.degree)
        for a, b in graph.edges:
            graph[a][b]["weight"] = 1 + len(edges) * sum(graph.degree[q] == busiest for q in (a, b))
        groups.append(
            sorted((min(edge), max(edge)) for edge in networkx.max_weight_matching(graph))
        )
        graph.remove_edges_from(groups[-1])
    return groups
