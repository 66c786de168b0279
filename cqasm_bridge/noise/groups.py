"""Splits a noisy program into groups of qubits that never interact, to be simulated apart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import networkx

from cqasm_bridge.ir.instruction import MEASURE, Instruction
from cqasm_bridge.noise.model import Relaxation, Step


class QubitGroup(NamedTuple):
    """Some qubits, numbered from 0 so that those that interact are near each other.

    Attributes:
        steps: All but the final measurements. A measurement writes bit i for `bits[i]`, or a
            higher one if its outcome is overwritten.
        final: The qubit and the bit of each measurement that nothing follows.
        bits: The program's bits that get their value here.
    """

    width: int
    steps: list[Step]
    final: list[tuple[int, int]]
    bits: list[int]

    @property
    def measures_midway(self) -> bool:
        """Whether a measurement comes before its qubit's last step."""
        return any(map(_is_measurement, self.steps))


def groups_of(steps: Sequence[Step]) -> list[QubitGroup]:
    """Return the groups that give a bit its value."""
    graph = networkx.Graph()
    for qubits in {step.qubits for step in steps}:
        networkx.add_path(graph, qubits)
    last_write = {
        step.bits[0]: index
        for index, step in enumerate(steps)
        if isinstance(step, Instruction) and step.bits
    }
    components = sorted(map(sorted, networkx.connected_components(graph)))
    owner = {qubit: number for number, qubits in enumerate(components) for qubit in qubits}
    indices: dict[int, list[int]] = defaultdict(list)
    for index, step in enumerate(steps):
        indices[owner[step.qubits[0]]].append(index)
    bit_at = {index: bit for bit, index in last_write.items()}
    groups = (
        _group(_along_a_line(graph, qubits), [(steps[i], bit_at.get(i)) for i in indices[number]])
        for number, qubits in enumerate(components)
    )
    return [group for group in groups if group.bits]


def _along_a_line(graph: networkx.Graph, qubits: list[int]) -> list[int]:
    """A matrix product state is cheap only if qubits that interact are close in its order."""
    if len(qubits) < 3:
        return qubits
    edges = sorted(sorted(edge) for edge in graph.subgraph(qubits).edges)
    return list(networkx.utils.reverse_cuthill_mckee_ordering(networkx.Graph(edges)))


def _group(qubits: list[int], entries: list[tuple[Step, int | None]]) -> QubitGroup:
    """Each entry is a step, and the bit that it is the last to write, if there is one."""
    position = {qubit: index for index, qubit in enumerate(qubits)}
    bits = [bit for _, bit in entries if bit is not None]
    own_bit = {bit: index for index, bit in enumerate(bits)}
    steps: list[Step] = []
    final: list[tuple[int, int]] = []
    is_used_later: set[int] = set()
    for step, bit in reversed(entries):
        wires = tuple([position[qubit] for qubit in step.qubits])
        if is_used_later.isdisjoint(wires):
            if bit is None:
                continue  # Nothing that is read depends on it.
            final.append((wires[0], own_bit[bit]))
        elif isinstance(step, Instruction):
            written = (len(bits) if bit is None else own_bit[bit],) if step.bits else ()
            steps.append(step._replace(qubits=wires, bits=written))
        elif isinstance(step, Relaxation):
            steps.append(step._replace(qubits=(wires[0],)))
        else:
            steps.append(step._replace(qubits=wires))
        is_used_later.update(wires)
    return QubitGroup(len(qubits), steps[::-1], sorted(final, key=lambda entry: entry[1]), bits)


def _is_measurement(step: Step) -> bool:
    return isinstance(step, Instruction) and step.name == MEASURE
