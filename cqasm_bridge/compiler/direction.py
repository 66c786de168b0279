"""Turns two-qubit gates round, for a device whose edges run one way."""

from __future__ import annotations

from functools import lru_cache

from cqasm_bridge.compiler.native_gates import NativeGates
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.ir.program import Program, rewrite
from cqasm_bridge.passes.lowering import lowered

#: These have the same matrix whichever operand comes first.
_SYMMETRIC = frozenset(
    {"CZ", "CR", "CRk", "SWAP", "ISWAP", "SqrtISWAP", "SqrtSWAP", "InvSqrtSWAP", "MS"}
    | {"rxx", "ryy", "rzz"}
)


def along_edges(program: Program, native: NativeGates) -> Program:
    """Turn each two-qubit gate so that, once it is lowered, it runs along an edge."""
    edges = native.edges or frozenset()
    if all(edge[::-1] in edges for edge in edges):
        return program
    return rewrite(
        program, lambda _, step: oriented(step, native) if step.name in GATES else [step]
    )


def oriented(gate: Instruction, native: NativeGates) -> list[Instruction]:
    """Return a gate of the device, or CNOT, CZ or SWAP, as gates that run along their edge."""
    reverse = gate.qubits[::-1]
    is_reversed = gate.name not in native.names and _lowers_in_reverse(native.names)
    if native.is_along_edge(reverse if is_reversed else gate.qubits):
        return [gate]
    if gate.name in _SYMMETRIC:
        return [gate._replace(qubits=reverse)]
    if gate.name == "CNOT":
        frame = [Instruction("H", (qubit,)) for qubit in gate.qubits]
        return [*frame, gate._replace(qubits=reverse), *frame]
    steps = lowered([gate], frozenset({"CNOT", "U"}))
    return [piece for step in steps for piece in oriented(step, native)]


@lru_cache(maxsize=32)
def _lowers_in_reverse(names: frozenset[str]) -> bool:
    """Tell whether these gates make a CNOT with gates from its target to its control."""
    return any(
        step.qubits == (1, 0) for step in lowered([Instruction("CNOT", (0, 1))], names | {"U"})
    )
