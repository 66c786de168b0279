"""Rewrites a circuit whose gates are Clifford by their matrices into Clifford gates by name."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache

import numpy as np
from qiskit.circuit import CircuitInstruction, ControlFlowOp, Gate, QuantumCircuit
from qiskit.quantum_info import Clifford

from cqasm_bridge.qiskit_interop.parameters import has_unbound
from cqasm_bridge.qiskit_interop.private import append
from cqasm_bridge.simulator.matching import is_clifford

_NOT_GATES = frozenset({"measure", "reset", "barrier", "delay"})


def decompose_cliffords(
    circuit: QuantumCircuit, kept: Collection[str] = ()
) -> QuantumCircuit | None:
    """Return the circuit up to phase, with the fewest CX for each gate, or None if one has none.

    The gates that `kept` names must be Clifford too, and stay as they are.
    """
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        operation = instruction.operation
        if isinstance(operation, ControlFlowOp):
            blocks = [decompose_cliffords(block, kept) for block in operation.blocks]
            if any(block is None for block in blocks):
                return None
            append(result, instruction.replace(operation=operation.replace_blocks(blocks)))
        elif instruction.name in _NOT_GATES:
            append(result, instruction)
        elif (steps := _steps_of(operation)) is None:
            return None
        elif instruction.name in kept:
            append(result, instruction)
        else:
            for gate, qubits in steps:
                append(result, CircuitInstruction(gate, [instruction.qubits[i] for i in qubits]))
    return result


def _steps_of(gate: Gate) -> list[tuple[Gate, list[int]]] | None:
    if gate.num_qubits > 3 or not hasattr(gate, "__array__") or has_unbound(gate):
        return None
    return clifford_steps(gate.to_matrix().tobytes())


@lru_cache(maxsize=256)
def clifford_steps(entries: bytes) -> list[tuple[Gate, list[int]]] | None:
    """Return named Clifford gates for the bytes of a complex matrix, or None if it has none."""
    flat = np.frombuffer(entries, dtype=np.complex128)
    matrix = flat.reshape(round(len(flat) ** 0.5), -1)
    if not is_clifford(matrix):
        return None
    circuit = Clifford.from_matrix(matrix.copy()).to_circuit()
    return [(step.operation, [circuit.find_bit(q).index for q in step.qubits]) for step in circuit]
