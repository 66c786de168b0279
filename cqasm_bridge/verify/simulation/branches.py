"""Follows a dynamic circuit through all its measurements, exactly or by sampling.

A measured qubit leaves the state and is kept as a bit, so measuring doubles the branches and halves
each. It joins the state again when a gate acts on it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.verify.budget import Budget, DoesNotFit
from cqasm_bridge.verify.models.predicates import Predicate
from cqasm_bridge.verify.models.primitives import PAULI_X, Assign, Gate, Loop, Measure, Reset, Step
from cqasm_bridge.verify.simulation.states import apply_gate, cost_of

Column = NDArray[np.bool_]

#: A branch less likely than this is rounding in amplitudes that should have cancelled.
_NEGLIGIBLE = 1e-26
#: What sorting and grouping take for each branch.
_ROW_BYTES = 100
_MOST_LAPS = 100_000


class Branches:
    """One row for each history. Rows that agree in all bits make up one mixed state.

    Attributes:
        states: Amplitudes of the live qubits. The squared norm of a row is its probability.
        live: The qubit at each position of a state's index.
        settled: The value of each other qubit; one that is missing is 0.
        bits: The value of each bit; one that is missing is 0.
        shots: When sampling, how many shots have each history. Rows then have norm 1.
    """

    def __init__(
        self,
        state: Matrix,
        live: Sequence[int],
        budget: Budget,
        sampling: tuple[int, np.random.Generator] | None = None,
    ) -> None:
        self.states, self.live = state.copy(), list(live)
        self.settled: dict[int, Column] = {}
        self.bits: dict[int, Column] = {}
        self.shots = np.array([sampling[0] if sampling else 0])
        self._rng = sampling[1] if sampling else None
        self._budget = budget

    def run(self, steps: Sequence[Step], stage: str | None = None) -> None:
        """Take the steps."""
        for count, step in enumerate(steps):
            if stage:
                self._budget.show(stage, count / len(steps))
            self._budget.spend(self.states.size * (cost_of(step) if type(step) is Gate else 2))
            chosen = self._where(step.guard)
            if isinstance(step, Assign):
                self._write(step.bit, self._where(step.value))
            elif isinstance(step, Loop):
                self._loop(step)
            elif not chosen.any():
                continue
            elif isinstance(step, Gate):
                self._gate(step, chosen)
            else:
                self._collapse(step, chosen)

    def column(self, table: Mapping[int, Column], key: int) -> Column:
        """Return a bit or a settled qubit in every branch."""
        return table[key] if key in table else np.zeros(len(self.states), dtype=bool)

    def chances(self) -> NDArray[np.float64]:
        """Return the probability of each row."""
        return np.asarray(np.linalg.norm(self.states, axis=1) ** 2)

    def keep(self, rows: Column, chance: float) -> None:
        """Postselect on some rows, which have this probability together."""
        self._select(np.flatnonzero(rows), self.states[rows] / np.sqrt(chance))

    def make_live(self, qubit: int) -> None:
        """Take a settled qubit into the state, as its highest bit."""
        if qubit in self.live:
            return
        rows, size = self.states.shape
        self._require_room(rows, 2 * size)
        wider = np.zeros((rows, 2, size), dtype=np.complex128)
        wider[np.arange(rows), self.column(self.settled, qubit).astype(int)] = self.states
        self.states = wider.reshape(rows, -1)
        self.live.append(qubit)
        self.settled.pop(qubit, None)

    def _where(self, predicate: Predicate) -> Column:
        never = np.zeros(len(self.states), dtype=bool)
        return predicate.fold(
            never, ~never, lambda bit, low, high: np.where(self.bits.get(bit, never), high, low)
        )

    def _gate(self, gate: Gate, chosen: Column) -> None:
        controls = [qubit for qubit in gate.qubits[: gate.controls] if qubit in self.live]
        for qubit in set(gate.qubits[: gate.controls]) - set(controls):
            chosen = chosen & self.column(self.settled, qubit)
        if not chosen.any():
            return
        targets = gate.qubits[gate.controls :]
        for qubit in targets:
            self.make_live(qubit)
        states = self.states if chosen.all() else self.states[chosen]
        positions = [self.live.index(qubit) for qubit in (*controls, *targets)]
        apply_gate(states, gate._replace(controls=len(controls)), positions)
        if states is not self.states:
            self.states[chosen] = states

    def _collapse(self, step: Measure | Reset, chosen: Column) -> None:
        (qubit,) = step.qubits
        if qubit in self.live:
            chosen, outcome = self._split(qubit, chosen)
        else:
            outcome = self.column(self.settled, qubit)
        if isinstance(step, Measure):
            self._write(step.bit, np.where(chosen, outcome, self.column(self.bits, step.bit)))
            return
        if qubit in self.live:
            self._gate(Gate(PAULI_X, (qubit,)), chosen & outcome)
        else:
            self.settled[qubit] = outcome & ~chosen
        self._merge()

    def _split(self, qubit: int, chosen: Column) -> tuple[Column, Column]:
        """Make two rows of each chosen one. Return which rows those are, and the qubit in them."""
        position, rows = self.live.index(qubit), len(self.states)
        halves = self.states.reshape(rows, -1, 2, 1 << position)
        parts = halves.view(np.float64)
        chances = np.einsum("rahb,rahb->rh", parts, parts)
        kept = chances > _NEGLIGIBLE
        shots = np.column_stack([self.shots, self.shots])
        if self._rng is not None:
            ones = self._rng.binomial(self.shots, chances[:, 1] / chances.sum(axis=1))
            shots[chosen] = np.column_stack([self.shots - ones, ones])[chosen]
            kept = shots > 0
        kept[~chosen] = (True, False)
        source, outcome = np.nonzero(kept)
        if chosen.all():
            self._require_room(len(source), self.states.shape[1] // 2)
            states = halves[source, :, outcome]
            self.live.remove(qubit)
        else:
            self._require_room(len(source), self.states.shape[1])
            states = halves[source]
            collapsed = np.flatnonzero(chosen[source])
            states[collapsed, :, 1 - outcome[collapsed]] = 0
        self._select(source, np.ascontiguousarray(states).reshape(len(source), -1))
        self.shots = shots[source, outcome]
        if qubit not in self.live:
            self.settled[qubit] = outcome.astype(bool)
        if self._rng is not None:
            self.states /= np.linalg.norm(self.states, axis=1, keepdims=True)
        return chosen[source], outcome.astype(bool)

    def _write(self, bit: int, values: Column) -> None:
        overwrites = bit >= 0 and bit in self.bits
        self.bits[bit] = values
        if not values.any():
            del self.bits[bit]
        if overwrites:
            self._merge()

    def _loop(self, loop: Loop) -> None:
        for _ in range(_MOST_LAPS):
            if np.linalg.norm(self.states[self._where(loop.guard)]) ** 2 < 1e-20:
                return
            self.run(loop.body)
        raise DoesNotFit("a while loop does not end")

    def _merge(self) -> None:
        """Keep each mixed state in as few rows as its rank, so that repeats do not multiply."""
        if self._rng is not None or len(self.states) == 1:
            return
        sources, blocks = [], []
        for rows in groups_of([*self.bits.values(), *self.settled.values()], len(self.states)):
            block = self.states[rows]
            if rows.shape[1] > 1:
                self._budget.spend(block.size * (4 + min(block.shape[1:]) // 4))
                _, weights, basis = np.linalg.svd(block, full_matrices=False)
                group, rank = np.nonzero(weights**2 > _NEGLIGIBLE)
                block, rows = weights[group, rank, None] * basis[group, rank], rows[group, :1]
            sources.append(rows.ravel())
            blocks.append(block.reshape(rows.size, self.states.shape[1]))
        self._select(np.concatenate(sources), np.concatenate(blocks))

    def _select(self, source: NDArray[np.intp], states: Matrix) -> None:
        self._budget.spend(len(source) * (len(self.bits) + len(self.settled)) // 4)
        self.states, self.shots = states, self.shots[source]
        for table in (self.bits, self.settled):
            table.update({key: column[source] for key, column in table.items()})

    def _require_room(self, rows: int, size: int) -> None:
        extra = (_ROW_BYTES + len(self.bits) + len(self.settled)) * (rows - 1)
        subject = "the measurement branches" if rows > 1 else "the active qubits"
        self._budget.require_bytes(16 * rows * size + extra, subject)


def groups_of(columns: Sequence[Column], count: int) -> Iterator[NDArray[np.intp]]:
    """Yield the groups of rows that agree in all columns: for each size, one line for each."""
    keys = np.packbits(np.column_stack([np.zeros(count, dtype=bool), *columns]), axis=1)
    order = np.lexsort(keys.T)
    changes = (keys[order][1:] != keys[order][:-1]).any(axis=1)
    starts = np.flatnonzero(np.concatenate([[True], changes]))
    sizes = np.diff(starts, append=count)
    for size in np.unique(sizes):
        yield order[starts[sizes == size, None] + np.arange(size)]
