"""Compares gates by what they do to random complex states, and to worse ones found from those."""

from __future__ import annotations

import cmath

import numpy as np

from cqasm_bridge.errors import plural
from cqasm_bridge.ir.rotation import Matrix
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
from cqasm_bridge.verify.simulation.states import SEED
from cqasm_bridge.verify.simulation.worst_input import Probe, worst_deviation


def compare_random_states(pair: Pair, budget: Budget) -> Finding:
    """Decide a static pair."""
    found = distance_on_states(pair.circuits(), pair, budget)
    where = f"the outputs differ on a random input state (seed {SEED})"
    return finding_at(found, pair, "random states", where)


def distance_on_states(circuits: CircuitPair, pair: Pair, budget: Budget) -> Distance:
    """Return how far apart two circuits are, which are a pair or a piece of it."""
    budget.require_bytes(16 << circuits.width, plural(circuits.width, "active qubit"))
    zeroed = dict.fromkeys(circuits.zeroed, 0)
    hides_phases = pair.hides_phases and bool(circuits.measured)
    seen: list[Distance] = []

    def probe(state: Matrix) -> Probe:
        states = np.zeros((1, 2**circuits.width), dtype=np.complex128)
        inputs = amplitudes_where(states, zeroed)
        inputs[...] = state.reshape(inputs.shape)
        expected, actual = circuits.outputs(states, budget)
        # One global phase must serve all inputs, and the first one is typical.
        found = distance_of(expected, actual, circuits.measured, seen[0].phase if seen else None)
        seen.append(found)

        def gradient() -> Matrix:
            factors: Matrix = np.array(cmath.exp(1j * found.phase))
            if hides_phases:
                factors = hidden_phases(expected, actual, circuits.measured)
            left, residue = amplitudes_where(expected, {}), amplitudes_where(actual, {})
            left *= factors
            residue -= left
            np.multiply(residue, factors.conj(), out=left)
            circuits.undo(expected, actual, budget)
            return (amplitudes_where(actual, zeroed) - amplitudes_where(expected, zeroed)).reshape(
                1, -1
            )

        deviation = found.up_to_hidden_phases if hides_phases else found.up_to_global_phase
        return Probe(deviation, gradient)

    free = circuits.width - len(zeroed)
    worst_deviation(probe, free, pair.options.tolerance, shrinking=2 ** (-free / 2))
    return Distance(
        max(found.exact for found in seen),
        max(found.up_to_global_phase for found in seen),
        max(found.up_to_hidden_phases for found in seen),
        seen[0].phase,
    )
