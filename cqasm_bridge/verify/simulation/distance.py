"""How far apart the states are that two lists of gates leave, with and without their phases."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.simulator.amplitudes import amplitudes_where
from cqasm_bridge.verify.budget import CALL_COST, Budget
from cqasm_bridge.verify.models.primitives import Gate, Step, is_plain_gate, renumbered
from cqasm_bridge.verify.simulation.fusion import apply_fused, fuse
from cqasm_bridge.verify.simulation.states import SEED, cost_of, random_state

_ROUNDING = 1e-13
#: The norm of a larger matrix is found by power iteration.
_SMALL_MATRIX, _ITERATIONS = 64, 12


@dataclass
class Distance:
    """The norm of the difference between two outputs on the worst input, under each allowance."""

    exact: float = 0.0
    up_to_global_phase: float = 0.0
    up_to_hidden_phases: float = 0.0
    phase: float = 0.0


class CircuitPair(NamedTuple):
    """Two lists of gates on qubits numbered from 0, and the phase by which the second leads."""

    first: Sequence[Gate]
    second: Sequence[Gate]
    width: int
    zeroed: Collection[int] = ()
    measured: Collection[int] = ()
    phase: float = 0.0

    @staticmethod
    def on(
        qubits: Sequence[int],
        gates: Sequence[Sequence[Step]],
        zeroed: Collection[int],
        measured: Collection[int],
        phase: float = 0.0,
    ) -> CircuitPair:
        """Return two lists of gates with these qubits numbered from 0."""
        positions = {qubit: position for position, qubit in enumerate(qubits)}
        first, second = (
            fuse([*filter(is_plain_gate, renumbered(side, positions))], len(qubits))
            for side in gates
        )
        zeroed, measured = ([positions[q] for q in qubits if q in s] for s in (zeroed, measured))
        return CircuitPair(first, second, len(qubits), zeroed, measured, phase)

    def outputs(self, states: Matrix, budget: Budget) -> tuple[Matrix, Matrix]:
        """Return what each side makes of the states, which are used up."""
        expected = states.copy()
        _evolve([(expected, self.first), (states, self.second)], budget)
        states *= cmath.exp(1j * self.phase)
        return expected, states

    def undo(self, expected: Matrix, actual: Matrix, budget: Budget) -> None:
        """Take states back through the first side and through the second, in place."""
        first, second = ([gate.adjoint() for gate in reversed(side)] for side in self[:2])
        _evolve([(expected, first), (actual, second)], budget)
        actual *= cmath.exp(-1j * self.phase)


def _evolve(jobs: Sequence[tuple[Matrix, Sequence[Gate]]], budget: Budget) -> None:
    costs = [states.size * cost_of(gate) + CALL_COST for states, gates in jobs for gate in gates]
    budget.spend(sum(costs))
    done = count()

    def shown(gates: Sequence[Gate]) -> Iterator[Gate]:
        for gate in gates:
            budget.show("simulating", next(done) / len(costs))
            yield gate

    for states, gates in jobs:
        apply_fused(states, shown(gates))


def distance_of(
    expected: Matrix, actual: Matrix, measured: Collection[int], phase: float | None = None
) -> Distance:
    """Compare outputs, one to a row. The global phase is the best fit, unless it is given."""
    if phase is None:
        phase = float(np.angle(np.vdot(expected, actual)))
    exact = _norm(actual - expected)
    hidden = aligned = _norm(actual - expected * cmath.exp(1j * phase))
    if measured and not aligned <= _ROUNDING:
        shifted = amplitudes_where(expected, {}) * hidden_phases(expected, actual, measured)
        hidden = min(aligned, _norm(actual - shifted.reshape(actual.shape)))
    return Distance(exact, aligned, hidden, phase)


def hidden_phases(expected: Matrix, actual: Matrix, measured: Collection[int]) -> Matrix:
    """Return the factor for each outcome that fits best, with an axis for each qubit."""
    left, right = amplitudes_where(expected, {}), amplitudes_where(actual, {})
    summed = [0, *(left.ndim - 1 - q for q in range(left.ndim - 1) if q not in measured)]
    factors: Matrix = np.exp(1j * np.angle((left.conj() * right).sum(tuple(summed), keepdims=True)))
    return factors


def _norm(difference: Matrix) -> float:
    """Return the largest norm of any combination of the rows: what the worst input shows."""
    bound = math.sqrt(np.vdot(difference, difference).real)
    if not math.isfinite(bound):
        return 2.0  # max() would pass over a NaN.
    if len(difference) == 1 or bound < _ROUNDING / 10:
        return bound
    if len(difference) <= _SMALL_MATRIX:
        return float(np.linalg.norm(difference, 2))
    weights = random_state(np.random.default_rng(SEED), len(difference).bit_length() - 1)[0]
    for _ in range(_ITERATIONS):
        weights = (difference @ (weights @ difference).conj()).conj()
        weights /= np.linalg.norm(weights)
    return float(np.linalg.norm(weights @ difference))
