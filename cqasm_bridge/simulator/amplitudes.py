"""Gates on amplitudes. States are rows of an array; qubit 0 is the lowest bit of a column."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, plural
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.ir.resolution import matrix_of, resolve
from cqasm_bridge.ir.rotation import Matrix

#: Work is done in pieces of this many qubits, which stay in the processor's cache.
_PIECE_QUBITS = 13


def require_room(num_qubits: int, rows: int = 1) -> None:
    """Refuse states that pass the memory limit, before they are allocated."""
    subject = f"simulating {plural(num_qubits, 'qubit')}"
    limits.require("simulator_bytes", rows * 16 << num_qubits, subject)


@contextmanager
def within_memory() -> Iterator[None]:
    """Report a machine that has less memory than the limit allows."""
    try:
        yield
    except MemoryError:
        raise CqasmError("this machine has too little memory for the simulation") from None


def zero_state(num_qubits: int) -> Matrix:
    """Return |0...0> as a single row."""
    require_room(num_qubits)
    states = np.zeros((1, 2**num_qubits), dtype=np.complex128)
    states[0, 0] = 1
    return states


def part(states: Matrix, values: Mapping[int, int]) -> Matrix:
    """Return a view of the amplitudes in which the given qubits have the given values."""
    qubits = range(states.shape[1].bit_length() - 1)[::-1]
    index = (slice(None), *(values.get(qubit, slice(None)) for qubit in qubits))
    return states.reshape(len(states), *[2] * len(qubits))[index]


def evolve(states: Matrix, instructions: Iterable[Instruction]) -> None:
    """Apply the gates among the instructions, in place."""
    waiting: dict[int, Matrix] = {}  # A run of one-qubit gates is multiplied out first.
    for instruction in instructions:
        if instruction.name not in GATES:
            continue
        action, qubits = resolve(instruction), instruction.qubits
        matrix = matrix_of(action)
        if len(qubits) == 1:
            waiting[qubits[0]] = matrix @ waiting[qubits[0]] if qubits[0] in waiting else matrix
            continue
        for qubit in qubits:
            if qubit in waiting:
                _apply(states, waiting.pop(qubit), [qubit])
        _apply(states, matrix, qubits[action.controls :], qubits[: action.controls])
    for qubit, matrix in waiting.items():
        _apply(states, matrix, [qubit])


def _apply(
    states: Matrix, matrix: Matrix, targets: Sequence[int], controls: Sequence[int] = ()
) -> None:
    # parts[j] holds the amplitudes in which all controls are 1 and the targets spell j.
    ones = dict.fromkeys(controls, 1)
    parts = [
        part(states, ones | {qubit: j >> digit & 1 for digit, qubit in enumerate(targets)})
        for j in range(len(matrix))
    ]
    if np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        for factor, amplitudes in zip(matrix.diagonal(), parts, strict=True):
            if factor != 1:
                amplitudes *= factor
        return
    shape = parts[0].shape
    for piece in np.ndindex(shape[:-_PIECE_QUBITS]):
        before = np.array([amplitudes[piece] for amplitudes in parts])
        after = (matrix @ before.reshape(len(matrix), -1)).reshape(before.shape)
        for amplitudes, row in zip(parts, after, strict=True):
            amplitudes[piece] = row
