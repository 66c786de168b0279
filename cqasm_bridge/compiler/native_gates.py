"""What a device takes, as far as translating a gate needs to know."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

from cqasm_bridge.devices.device import Device
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.instruction import BARRIER, Instruction
from cqasm_bridge.ir.program import Program
from cqasm_bridge.passes.lowering import GateSet


@dataclass(frozen=True)
class NativeGates:
    """A device's gates, and the pairs that they act on, as (first, second). None means all."""

    names: frozenset[str]
    edges: frozenset[tuple[int, ...]] | None = None

    @staticmethod
    def of(device: Device) -> NativeGates:
        """Return those of a cQASM device. An edge holds two qubits, so it has no wider gate."""
        names = frozenset(GATES.keys() & device.gates)
        if not device.edges:
            return NativeGates(names)
        narrow = frozenset(name for name in names if GATES[name].num_qubits <= 2)
        return NativeGates(narrow, frozenset(device.edges))

    @property
    def gate_set(self) -> GateSet:
        """The gates, for lowering."""
        return GateSet(self.names, modifiers=False)

    def is_along_edge(self, qubits: tuple[int, ...]) -> bool:
        """Tell whether a gate can take its operands in this order."""
        return self.edges is None or len(qubits) == 1 or qubits in self.edges

    def lies_on_edges(self, program: Program) -> bool:
        """Tell whether a program on physical qubits needs no routing."""
        if self.edges is None:
            return True
        pairs = (pair for qubits in _operands(program) for pair in combinations(qubits, 2))
        return all(pair in self.edges or pair[::-1] in self.edges for pair in pairs)


def distinct_steps(program: Program) -> Iterable[Instruction]:
    """Return the instructions without repeats of one object, which like gates often are."""
    steps = program.instructions
    return dict(zip(map(id, steps), steps, strict=True)).values()


def _operands(program: Program) -> set[tuple[int, ...]]:
    return {step.qubits for step in distinct_steps(program) if step.name != BARRIER}
