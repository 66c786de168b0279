"""Cancels two circuits against each other from one end.

With A and B the gates taken so far, A·B† is kept as a product of small clusters. A move joins a few
clusters, takes from both circuits every gate that lies within them, and splits off the qubits that
factor out. Where the circuits do the same, the clusters stay small at any width.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeGuard

import numpy as np

from cqasm_bridge.verify.budget import CALL_COST, Budget
from cqasm_bridge.verify.methods.piece_by_piece.clusters import (
    Cluster,
    distance_up_to_phase,
    factorised,
    joined_clusters,
    multiply,
    passed_through,
)
from cqasm_bridge.verify.models.predicates import TRUE, Predicate
from cqasm_bridge.verify.models.primitives import Gate, Step, is_plain_gate

#: Looking ahead from one gate tries at most this many sets of clusters, of this many qubits.
_MOST_TRIALS, _WIDEST_TRIAL = 16, 6
#: A wider gate can only cancel against its like.
_WIDEST_GATE = 8


class Wires:
    """The steps of one circuit that are still to be taken, wire by wire."""

    def __init__(self, steps: Sequence[Step], qubits: Iterable[int]) -> None:
        self.steps = steps
        self._queues: dict[int, list[int]] = {qubit: [] for qubit in qubits}
        for index, step in enumerate(steps):
            for qubit in step.qubits:
                self._queues[qubit].append(index)
        #: How many steps of each wire have been taken from the front, and from the back.
        self.taken = dict.fromkeys(self._queues, 0), dict.fromkeys(self._queues, 0)

    def next_index(self, wire: int, end: int, skipped: int = 0) -> int | None:
        """Return the next step of a wire from one end, 0 being the front."""
        queue, count = self._queues[wire], self.taken[end][wire] + skipped
        if count + self.taken[1 - end][wire] >= len(queue):
            return None
        return queue[~count if end else count]

    def parts(self) -> tuple[list[Step], list[Step], list[Step]]:
        """Return the steps taken from the front, those that remain, and those from the back."""
        parts: tuple[set[int], ...] = (set(), set(), set())
        for wire, queue in self._queues.items():
            cuts = (0, self.taken[0][wire], len(queue) - self.taken[1][wire], len(queue))
            for indices, (start, stop) in zip(parts, pairwise(cuts), strict=True):
                indices.update(queue[start:stop])
        front, rest, back = ([self.steps[i] for i in sorted(indices)] for indices in parts)
        return front, rest, back


class _Trial(NamedTuple):
    """A move that has not been made yet.

    Attributes:
        taken: For each side, how many steps it takes from each wire.
        joining: For each side, whether it takes a gate that joins clusters.
    """

    before: Sequence[Cluster]
    after: Sequence[Cluster]
    taken: Sequence[Mapping[int, int]]
    joining: Sequence[bool] = ()
    rounded: float = 0.0

    @property
    def is_free(self) -> bool:
        """Whether it makes progress, and leaves no more entangled than before."""
        return len(self.after) >= len(self.before) and any(any(t.values()) for t in self.taken)


class Sweep:
    """The clusters at one end of two circuits.

    Attributes:
        rounded: The sum of the norms that splitting has rounded away.
    """

    def __init__(
        self,
        sides: Sequence[Wires],
        end: int,
        qubits: Sequence[int],
        tolerance: float,
        budget: Budget,
    ) -> None:
        self._sides, self._end = sides, end
        self._tolerance, self._budget = tolerance, budget
        singles = {q: Cluster(((q,), (q,)), np.eye(2, dtype=np.complex128)) for q in qubits}
        self._clusters = singles, dict(singles)
        self.rounded = 0.0
        self._widest, self._is_bold = 0, False
        self._progress, self._length = 0, sum(len(s.qubits) for side in sides for s in side.steps)
        #: Wires of the first circuit to look at again: for plain moves, free ones, and searching.
        self._agenda: list[dict[int, None]] = [{}, {}, {}]

    def clusters(self) -> list[Cluster]:
        """Return the factors of the difference."""
        return _distinct(self._clusters[0].values())

    def run(self, widest: int, *, is_bold: bool) -> None:
        """Make moves until none is left.

        A move may leave a cluster of `widest` qubits if both sides have a joining gate ready in
        it; when bold, also if looking ahead finds such gates.
        """
        self._widest, self._is_bold = widest, is_bold
        # Searching is bounded by the length of the circuits, and not only by the user's limit.
        floor = self._budget.work_left - CALL_COST * (100_000 + 50 * self._length)
        progress = -1
        while progress < self._progress:
            progress = self._progress
            self._agenda = [dict.fromkeys(reversed(self._clusters[0])) for _ in self._agenda]
            while any(self._agenda) and self._budget.work_left > floor:
                level = next(level for level, wires in enumerate(self._agenda) if wires)
                cluster = self._clusters[0][self._agenda[level].popitem()[0]]
                trial = self._search(cluster, level) if level else self._plain_move(cluster)
                if trial:
                    self._commit(trial)

    def _commit(self, trial: _Trial) -> None:
        self.rounded += trial.rounded
        for side, taken in zip(self._sides, trial.taken, strict=True):
            for wire, count in taken.items():
                side.taken[self._end][wire] += count
                self._progress += count
        for cluster in trial.after:
            for table, wires in zip(self._clusters, cluster.wires, strict=True):
                table.update(dict.fromkeys(wires, cluster))
            for agenda in self._agenda:
                agenda[cluster.wires[0][0]] = None
        self._budget.show("piece by piece", self._progress / self._length)

    def _ready(self, side: int, cluster: Cluster) -> Iterator[Step]:
        """Yield the next steps on a cluster's wires that are next on all their wires."""
        wires = self._sides[side]
        for wire in cluster.wires[side]:
            index = wires.next_index(wire, self._end)
            if index is not None:
                step = wires.steps[index]
                if all(wires.next_index(other, self._end) == index for other in step.qubits):
                    yield step

    def _touched(self, side: int, step: Step) -> list[Cluster]:
        return _distinct(self._clusters[side][qubit] for qubit in step.qubits)

    def _plain_move(self, cluster: Cluster) -> _Trial | None:
        """Take gates within the cluster, or a step that both circuits have ready."""
        ready = [(side, step) for side in (0, 1) for step in self._ready(side, cluster)]
        for side, step in ready:
            if _is_small_gate(step, TRUE) and len(self._touched(side, step)) == 1:
                return self._try([cluster])
        for side, step in ready:
            touched = self._touched(side, step)
            if _is_small_gate(step, TRUE):
                fits = _size(touched) <= max(self._widest + 1, len(step.qubits))
                if fits and self._has_partner(1 - side, touched):
                    trial = self._try(touched)
                    if _largest(trial) <= max(self._widest, len(step.qubits)):
                        return trial
            elif not side and (twin := self._twins(step, touched)):
                return twin
        return None

    def _has_partner(self, side: int, clusters: Sequence[Cluster]) -> bool:
        wires = {wire for cluster in clusters for wire in cluster.wires[side]}
        return any(
            _is_small_gate(step, TRUE) and len(step.qubits) > 1 and wires.issuperset(step.qubits)
            for cluster in clusters
            for step in self._ready(side, cluster)
        )

    def _twins(self, step: Step, clusters: Sequence[Cluster]) -> _Trial | None:
        """Take a measurement, a reset or a wide gate from both circuits at once."""
        if self._end and not is_plain_gate(step):
            return None
        for twin in self._ready(1, clusters[0]):
            if type(twin) is type(step) and twin.guard is step.guard:
                after, error = passed_through(clusters, step, twin)
                if error <= self._tolerance:
                    taken = [dict.fromkeys(each.qubits, 1) for each in (step, twin)]
                    return _Trial(clusters, after, taken, rounded=error)
        return None

    def _search(self, cluster: Cluster, level: int) -> _Trial | None:
        """Look for a move that needs no partner. Level 2 looks ahead through more clusters."""
        queue = deque(
            (self._touched(side, step), step.guard)
            for side in (0, 1)
            for step in self._ready(side, cluster)
            if _is_small_gate(step, TRUE if self._end else step.guard)
        )
        seen: set[object] = set()
        fallback = None
        while queue and len(seen) < _MOST_TRIALS:
            clusters, guard = queue.popleft()
            key = frozenset(map(id, clusters)), guard
            if key in seen or _size(clusters) > _WIDEST_TRIAL:
                continue
            seen.add(key)
            trial = self._try(clusters, guard)
            if trial.is_free and trial.rounded <= self._tolerance * _WIDEST_TRIAL:
                return trial
            if guard is TRUE and all(trial.joining) and _largest(trial) <= self._widest:
                fallback = fallback or trial
            if level > 1:
                queue += ((wider, guard) for wider in self._widened(trial))
        return fallback if self._is_bold and level > 1 else None

    def _widened(self, trial: _Trial) -> Iterator[list[Cluster]]:
        """Yield the trial's clusters with those of each gate that stopped it."""
        for side, (wires, taken) in enumerate(zip(self._sides, trial.taken, strict=True)):
            for wire, count in taken.items():
                if (index := wires.next_index(wire, self._end, count)) is not None:
                    yield _distinct([*trial.before, *self._touched(side, wires.steps[index])])

    def _try(self, clusters: Sequence[Cluster], guard: Predicate = TRUE) -> _Trial:
        """Take every gate with this guard that lies within the clusters."""
        whole = joined_clusters(clusters)
        taken = [dict.fromkeys(wires, 0) for wires in whole.wires]
        joining, count = [False, False], 4 * whole.size
        for side in (0, 1):
            for gate in self._gates_within(side, taken[side], guard):
                multiply(whole, side, gate, inverted=bool(self._end))
                if not joining[side] and len(gate.qubits) > 1:
                    joining[side] = len(self._touched(side, gate)) > 1
                count += 1
        self._budget.spend(count * (CALL_COST // 2 + whole.matrix.size))
        if guard is TRUE:
            after, rounded = factorised(whole, self._tolerance)
            return _Trial(clusters, after, taken, joining, rounded)
        # The difference must be the same whether the branch is taken or not.
        error = distance_up_to_phase(whole.matrix, joined_clusters(clusters).matrix)
        return _Trial(clusters, clusters, taken, joining, error)

    def _gates_within(self, side: int, taken: dict[int, int], guard: Predicate) -> Iterator[Gate]:
        """Yield, in order, the gates that come next on these wires alone, and count them."""
        wires, end = self._sides[side], self._end
        heads = {wire: wires.next_index(wire, end) for wire in taken}
        pending = list(taken)
        while pending:
            index = heads[pending.pop()]
            if index is None:
                continue
            step = wires.steps[index]
            if _is_small_gate(step, guard) and all(heads.get(q) == index for q in step.qubits):
                yield step
                for wire in step.qubits:
                    taken[wire] += 1
                    heads[wire] = wires.next_index(wire, end, taken[wire])
                pending += step.qubits


def _is_small_gate(step: Step, guard: Predicate) -> TypeGuard[Gate]:
    return type(step) is Gate and step.guard is guard and len(step.qubits) <= _WIDEST_GATE


def _distinct(clusters: Iterable[Cluster]) -> list[Cluster]:
    return list({id(cluster): cluster for cluster in clusters}.values())


def _size(clusters: Iterable[Cluster]) -> int:
    return sum(cluster.size for cluster in clusters)


def _largest(trial: _Trial) -> int:
    return max(cluster.size for cluster in trial.after)
