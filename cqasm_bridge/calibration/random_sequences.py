"""Random Clifford sequences on one qubit or two, each of which can stand for a whole sample.

Randomised benchmarking averages over many sequences, and we can afford one for each length. In a
single sequence a phase error may happen to cancel, or to add up. So of many random ones we take
the one whose loss, under each kind of error, is nearest to the average over all.
"""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.noise.channels import gate_matrix, side_by_side

_PULSES = ("X90", "mX90", "Y90", "mY90", "X", "Y")
_CANDIDATES = 6000


class RandomSequence(NamedTuple):
    """Gates on qubits 0 and up, and the one outcome that they give without noise."""

    steps: list[Instruction]
    outcome: int


@cache
def random_sequence(width: int, length: int) -> RandomSequence:
    """Return a random pulse on each qubit, `length` + 1 times; on two qubits, with CZ between."""
    layers = list(product(_PULSES, repeat=width))
    matrices = np.array([side_by_side(layer) for layer in layers])
    between = gate_matrix("CZ") if width == 2 else np.eye(2)
    count = _CANDIDATES if width == 2 else _CANDIDATES // 20
    chosen = np.random.default_rng(length).integers(len(layers), size=(count, length + 1))
    chosen = chosen[np.abs(_unitaries(matrices, between, chosen)[-1][:, :, 0]).max(axis=1) > 0.99]
    unitaries = _unitaries(matrices, between, chosen)
    best = int(np.argmin(_imbalance(unitaries[:-1], width)))
    steps = []
    for position, layer in enumerate(chosen[best]):
        steps += [Instruction(name, (qubit,)) for qubit, name in enumerate(layers[layer])]
        if width == 2 and position < length:
            steps.append(Instruction("CZ", (0, 1)))
    return RandomSequence(steps, int(np.argmax(np.abs(unitaries[-1][best, :, 0]))))


def _unitaries(matrices: Any, between: Any, chosen: Any) -> list[Any]:
    """Return what all candidates have done after each layer."""
    done = [matrices[chosen[:, 0]]]
    for layer in chosen.T[1:]:
        done.append(matrices[layer] @ between @ done[-1])
    return done


def _imbalance(unitaries: list[Any], width: int) -> Any:
    """Return, for each candidate, the largest factor by which it misjudges a kind of error."""
    words = list(product("IXYZ" if width == 1 else "IZ", repeat=width))[1:]
    errors = [side_by_side(word) for word in words]
    if width == 2:  # The conditional phase itself is off.
        errors.append((errors[2] - errors[0] - errors[1]) / np.sqrt(3))
    done = np.array(unitaries)
    average = len(unitaries) * 2**width / (2**width + 1)
    losses = []
    for error in errors:
        # Where an error after each layer would take the state, as seen from the start.
        moved = np.einsum("lcji,jk,lck->lci", done.conj(), error, done[..., 0])[..., 1:]
        losses.append((np.abs(moved) ** 2).sum(axis=(0, 2)))  # If it strikes at random.
        losses.append((np.abs(moved.sum(axis=0)) ** 2).sum(axis=1))  # If it is always there.
    return np.abs(np.log(np.maximum(np.array(losses) / average, 1e-9))).max(axis=0)
