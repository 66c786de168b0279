"""Compares gates on a few qubits by what they do to every basis state."""

from __future__ import annotations

import cmath

import numpy as np

from cqasm_bridge.simulator.amplitudes import amplitudes_where
from cqasm_bridge.verify.budget import Budget
from cqasm_bridge.verify.methods.finding import Finding, finding_at
from cqasm_bridge.verify.pair import Pair
from cqasm_bridge.verify.simulation.distance import (
    CircuitPair,
    Distance,
    distance_of,
    hidden_phases,
)


def compare_unitaries(pair: Pair, budget: Budget) -> Finding:
    """Decide a static pair."""
    found, worst = unitary_distance(pair.circuits(), budget)
    ones = [qubit for place, qubit in enumerate(pair.qubits) if worst >> place & 1]
    state = f"the basis state with 1 on qubits {ones}" if ones else "the all-zero state"
    return finding_at(found, pair, "unitary", f"the outputs differ most on {state}")


def unitary_distance(circuits: CircuitPair, budget: Budget) -> tuple[Distance, int]:
    """Return how far apart two circuits are, and the basis state that shows it best."""
    mask = sum(1 << qubit for qubit in circuits.zeroed)
    inputs = [index for index in range(2**circuits.width) if not index & mask]
    expected, actual = circuits.outputs(np.eye(2**circuits.width, dtype=complex)[inputs], budget)
    found = distance_of(expected, actual, circuits.measured)
    if circuits.measured:
        amplitudes_where(expected, {})[...] *= hidden_phases(expected, actual, circuits.measured)
    else:
        expected *= cmath.exp(1j * found.phase)
    return found, inputs[int(np.argmax(np.linalg.norm(actual - expected, axis=1)))]
