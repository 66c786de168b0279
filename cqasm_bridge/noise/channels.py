"""The model's steps as matrices and probabilities."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from typing import Any, cast

import numpy as np

from cqasm_bridge.ir.fragment import Fragment
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.simulator.matching import fragment_matrix

#: Stands beside the Paulis for setting a qubit to 0.
TO_ZERO = "0"


@lru_cache(maxsize=1024)
def gate_matrix(name: str, params: tuple[float, ...] = ()) -> Matrix:
    """Return a gate's matrix, with its first operand as the lowest bit."""
    gate = GATES[name]
    if gate.matrix is not None:
        return gate.matrix(*params)
    alone = Instruction(name, tuple(range(gate.num_qubits)), params)
    return fragment_matrix(Fragment([alone]), gate.num_qubits)


def side_by_side(names: Iterable[str]) -> Matrix:
    """Return the matrix of some fixed gates, each on its own qubit, the first on the lowest."""
    matrix: Any = np.eye(1, dtype=np.complex128)
    for name in names:
        matrix = np.kron(gate_matrix(name), matrix)
    return cast("Matrix", matrix)


def depolarising_mixture(width: int, infidelity: float) -> dict[str, float]:
    """Return the probability of each word of Paulis."""
    dimension = 2**width
    error = min(infidelity * (dimension + 1) / dimension, 1.0)
    identity, *others = map("".join, product("IXYZ", repeat=width))
    return {identity: 1 - error} | dict.fromkeys(others, error / len(others))


def depolarising_kraus(width: int, infidelity: float) -> list[Matrix]:
    """Return the same as Kraus operators."""
    return [
        math.sqrt(probability) * side_by_side(word)
        for word, probability in depolarising_mixture(width, infidelity).items()
    ]


def relaxation_kraus(excitation: float, coherence: float) -> list[Matrix]:
    """Return the Kraus operators that leave these shares of a qubit's excitation and coherence."""
    decay, dephasing = 1 - excitation, max(excitation - coherence**2, 0.0)
    rows = [[1, 0, 0, coherence], [0, math.sqrt(decay), 0, 0], [0, 0, 0, math.sqrt(dephasing)]]
    return [np.array(row, dtype=np.complex128).reshape(2, 2) for row in rows]


def relaxation_mixture(excitation: float, coherence: float) -> dict[str, float]:
    """Return relaxation as Paulis and a reset, which a stabilizer simulator can do.

    That is exact where T2 is at most T1. Otherwise it has the right T1 and T2, but the part of the
    decay that a reset cannot give is twirled: it flips the qubit either way, and not only to 0.
    """
    reset = max(min(1 - excitation, 1 + excitation - 2 * coherence), 0.0)
    flip = max(1 - reset - excitation, 0.0) / 4
    phase_flip = max(1 - reset + excitation - 2 * coherence, 0.0) / 4
    rest = 1 - reset - 2 * flip - phase_flip
    return {"I": rest, "X": flip, "Y": flip, "Z": phase_flip, TO_ZERO: reset}
