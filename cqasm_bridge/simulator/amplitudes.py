"""Gates on amplitudes. States are rows of an array; qubit 0 is the lowest bit of a column."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain

import numpy as np

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, plural
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.ir.interactions import decompose_interaction
from cqasm_bridge.ir.resolution import matrix_of, resolve
from cqasm_bridge.ir.rotation import Matrix

#: Work is done in pieces of this many qubits, which stay in the processor's cache.
_PIECE_QUBITS = 14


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


def amplitudes_where(states: Matrix, values: Mapping[int, int]) -> Matrix:
    """Return a view of the amplitudes in which the given qubits have the given values."""
    qubits = range(states.shape[1].bit_length() - 1)[::-1]
    index = (slice(None), *(values.get(qubit, slice(None)) for qubit in qubits))
    return states.reshape(len(states), *[2] * len(qubits))[index]


def evolve(states: Matrix, instructions: Iterable[Instruction]) -> None:
    """Apply the gates among the instructions, in place."""
    waiting: dict[int, Matrix] = {}  # A run of one-qubit gates is multiplied out first.
    for instruction in chain.from_iterable(map(decompose_interaction, instructions)):
        if instruction.name not in GATES:
            continue
        action, qubits = resolve(instruction), instruction.qubits
        matrix = matrix_of(action)
        if len(qubits) == 1:
            waiting[qubits[0]] = matrix @ waiting[qubits[0]] if qubits[0] in waiting else matrix
            continue
        controls, targets = qubits[: action.controls], qubits[action.controls :]
        if action.name == "SWAP" and not controls:  # Waiting gates follow their qubits.
            moved = {new: waiting.pop(old) for old, new in (qubits, qubits[::-1]) if old in waiting}
            waiting |= moved
        else:
            for qubit in waiting.keys() & qubits:
                # A diagonal gate commutes with a control, and with another diagonal gate.
                if not (
                    _is_diagonal(waiting[qubit]) and (qubit in controls or _is_diagonal(matrix))
                ):
                    apply_matrix(states, waiting.pop(qubit), [qubit])
        apply_matrix(states, matrix, targets, controls)
    for qubit, matrix in waiting.items():
        apply_matrix(states, matrix, [qubit])


def _is_diagonal(matrix: Matrix) -> bool:
    return bool(np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()))


def apply_matrix(
    states: Matrix, matrix: Matrix, targets: Sequence[int], controls: Sequence[int] = ()
) -> None:
    """Apply a small matrix in place, where all controls are 1. Its lowest bit is `targets[0]`."""
    # parts[j] holds the amplitudes in which all controls are 1 and the targets spell j.
    ones = dict.fromkeys(controls, 1)
    parts = [
        amplitudes_where(
            states, ones | {qubit: j >> digit & 1 for digit, qubit in enumerate(targets)}
        )
        for j in range(len(matrix))
    ]
    rows, columns = np.nonzero(matrix)
    for piece in np.ndindex(parts[0].shape[:-_PIECE_QUBITS]):
        views = [amplitudes[piece] for amplitudes in parts]
        if len(rows) == len(matrix):  # Each part is a multiple of one other, or of itself.
            sources = [views[j] if i == j else views[j].copy() for i, j in enumerate(columns)]
            for view, source, factor in zip(views, sources, matrix[rows, columns], strict=True):
                if source is not view or factor != 1:
                    np.multiply(source, factor, out=view)
        else:
            mixed = matrix @ np.array(views).reshape(len(views), -1)
            for view, row in zip(views, mixed, strict=True):
                view[...] = row.reshape(view.shape)
