"""Compares gates by what they do to states: to all basis states, or to random complex ones."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cqasm_bridge.errors import plural
from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.simulator.amplitudes import apply_matrix, part
from cqasm_bridge.verify.budget import CALL_COST, Budget
from cqasm_bridge.verify.methods.finding import Finding
from cqasm_bridge.verify.models.primitives import Evolution, Gate, Step, is_plain_gate, renumbered
from cqasm_bridge.verify.pair import Pair
from cqasm_bridge.verify.report import GLOBAL_PHASE, HIDDEN_PHASES

SEED = 31415
RANDOM_STATES = 2

_MOST_UNITARY_QUBITS = 10
#: A random state can hold a difference in a small part of itself; each round magnifies that part.
_MAGNIFYING_ROUNDS = 2
_ROUNDING = 1e-12


@dataclass
class Distance:
    """The largest norm of the difference between two output states, under each allowance."""

    exact: float = 0.0
    up_to_global_phase: float = 0.0
    up_to_hidden_phases: float = 0.0
    phase: float = 0.0
    #: The basis state on which the two differ most, if all were tried.
    worst_input: int | None = None

    def deviation(self, pair: Pair) -> float:
        """Return the distance that counts."""
        if pair.hides_phases:
            return min(self.exact, self.up_to_hidden_phases)
        return min(self.exact, self.up_to_global_phase) if pair.options.global_phase else self.exact

    def finding(self, pair: Pair, method: str, where: str | None) -> Finding:
        """Return the verdict. `where` describes a real difference."""
        tolerance, verdict, detail = pair.options.tolerance, None, None
        if self.exact > tolerance:
            if self.up_to_global_phase <= tolerance:
                verdict = GLOBAL_PHASE
                detail = f"only the global phase differs, by {self.phase:.6g} rad"
            elif self.up_to_hidden_phases <= tolerance:
                verdict = HIDDEN_PHASES
            else:
                detail = where
        return Finding(method, self.deviation(pair), pair.scope(), verdict, detail)


class Circuits(NamedTuple):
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
    ) -> Circuits:
        """Return two lists of gates with these qubits numbered from 0."""
        positions = {qubit: position for position, qubit in enumerate(qubits)}
        first, second = ([*filter(is_plain_gate, renumbered(g, positions))] for g in gates)
        zeroed, measured = ([positions[q] for q in qubits if q in s] for s in (zeroed, measured))
        return Circuits(first, second, len(qubits), zeroed, measured)


def compare_amplitudes(pair: Pair, budget: Budget) -> Finding:
    """Decide a static pair by simulating both sides."""
    first, second = pair.sides
    circuits = Circuits.on(pair.qubits, [first.steps, second.steps], pair.zeroed, pair.measured)
    circuits = circuits._replace(phase=second.model.phase - first.model.phase)
    found = distance_between(circuits, budget, pair.options.tolerance, _MOST_UNITARY_QUBITS)
    if found.worst_input is None:
        where = f"the outputs differ on a random input state (seed {SEED})"
        return found.finding(pair, "random states", where)
    ones = [qubit for place, qubit in enumerate(pair.qubits) if found.worst_input >> place & 1]
    state = f"the basis state with 1 on qubits {ones}" if ones else "the all-zero state"
    return found.finding(pair, "unitary", f"the outputs differ most on {state}")


def distance_between(circuits: Circuits, budget: Budget, tolerance: float, widest: int) -> Distance:
    """Return how far apart two circuits are. Up to `widest` qubits, every basis state is tried."""
    width = circuits.width
    budget.require_bytes(16 << width, plural(width, "active qubit"))
    if width <= min(widest, budget.widest_state // 2):
        mask = sum(1 << qubit for qubit in circuits.zeroed)
        inputs = [index for index in range(2**width) if not index & mask]
        expected, actual = _outputs(circuits, np.eye(2**width, dtype=complex)[inputs], budget)
        found = _distance(expected, actual, circuits.measured, None)
        found.worst_input = inputs[int(np.argmax(_norms(actual)))]
        return found
    rng, found = np.random.default_rng(SEED), Distance()
    free = [qubit for qubit in range(width) if qubit not in circuits.zeroed]
    states = None
    for trial in range(RANDOM_STATES + _MAGNIFYING_ROUNDS if free else 1):
        if states is None:
            if trial >= RANDOM_STATES:
                break
            states = np.zeros((1, 2**width), dtype=np.complex128)
            inputs_view = part(states, dict.fromkeys(circuits.zeroed, 0))
            inputs_view[...] = random_state(rng, len(free)).reshape(inputs_view.shape)
        expected, residue = _outputs(circuits, states, budget)
        latest = _distance(expected, residue, circuits.measured, found.phase if trial else None)
        found = Distance(
            max(found.exact, latest.exact),
            max(found.up_to_global_phase, latest.up_to_global_phase),
            max(found.up_to_hidden_phases, latest.up_to_hidden_phases),
            latest.phase,
        )
        if found.up_to_hidden_phases > tolerance:
            break
        states = _magnified(residue, circuits, budget) if trial + 1 >= RANDOM_STATES else None
        del expected, residue
    return found


def random_state(rng: np.random.Generator, width: int) -> Matrix:
    """Return a state that is drawn evenly from all states, as a single row."""
    state = rng.standard_normal((1, 2 << width)).view(np.complex128)
    state /= np.linalg.norm(state)
    return state


def apply_gate(states: Matrix, gate: Gate, positions: Sequence[int]) -> None:
    """Apply a gate in place, with its qubits at these positions."""
    controls, targets = positions[: gate.controls], positions[gate.controls :]
    if len(targets) <= 3:
        apply_matrix(states, gate.matrix, targets, controls)
        return
    view = part(states, dict.fromkeys(controls, 1))
    others = [q for q in range(states.shape[1].bit_length() - 1)[::-1] if q not in controls]
    view = np.moveaxis(view, [1 + others.index(q) for q in targets[::-1]], range(len(targets)))
    view[...] = (gate.matrix @ view.reshape(2 ** len(targets), -1)).reshape(view.shape)


def cost_of(gate: Gate) -> int:
    """Return the work that a gate takes for each amplitude."""
    return gate.matrix.cost if isinstance(gate.matrix, Evolution) else len(gate.matrix) // 16 + 1


def matrix_of_gates(gates: Iterable[Gate], width: int) -> Matrix:
    """Return the product of some gates."""
    states = np.eye(2**width, dtype=np.complex128)
    for gate in gates:
        apply_gate(states, gate, gate.qubits)
    return states.T


def _outputs(circuits: Circuits, states: Matrix, budget: Budget) -> tuple[Matrix, Matrix]:
    """Return what each side makes of the states, which are used up."""
    expected = states.copy()
    _evolve([(expected, circuits.first), (states, circuits.second)], budget)
    states *= cmath.exp(1j * circuits.phase)
    return expected, states


def _evolve(jobs: Sequence[tuple[Matrix, Sequence[Gate]]], budget: Budget) -> None:
    steps = [(states, gate) for states, gates in jobs for gate in gates]
    budget.spend(sum(states.size * cost_of(gate) + CALL_COST for states, gate in steps))
    for count, (states, gate) in enumerate(steps):
        budget.show("simulating", count / len(steps))
        apply_gate(states, gate, gate.qubits)


def _magnified(residue: Matrix, circuits: Circuits, budget: Budget) -> Matrix | None:
    """Return the input that leads to a difference between outputs, unless that is rounding."""
    if not np.linalg.norm(residue) > _ROUNDING:
        return None
    _evolve([(residue, [gate.adjoint() for gate in reversed(circuits.first)])], budget)
    for qubit in circuits.zeroed:
        part(residue, {qubit: 1})[...] = 0
    norm = np.linalg.norm(residue)
    return residue / norm if norm else None


def _distance(
    expected: Matrix, actual: Matrix, measured: Collection[int], phase: float | None
) -> Distance:
    """Compare states row by row, and leave in `actual` what no allowed phase explains."""
    if phase is None:
        phase = float(np.angle(np.vdot(expected, actual)))
    exact = _largest(actual - expected)
    expected *= cmath.exp(1j * phase)
    aligned = _largest(actual - expected)
    if measured and not aligned <= _ROUNDING:
        left, right = part(expected, {}), part(actual, {})
        summed = [0, *(left.ndim - 1 - q for q in range(left.ndim - 1) if q not in measured)]
        left *= np.exp(1j * np.angle((left.conj() * right).sum(tuple(summed), keepdims=True)))
    actual -= expected
    return Distance(exact, aligned, min(aligned, _largest(actual)), phase)


def _norms(states: Matrix) -> NDArray[np.float64]:
    parts = states.view(np.float64)
    return np.sqrt(np.einsum("ij,ij->i", parts, parts))  # type: ignore[no-any-return]


def _largest(difference: Matrix) -> float:
    largest = float(_norms(difference).max())
    return largest if math.isfinite(largest) else 2.0  # max() would pass over a NaN.
