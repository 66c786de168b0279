"""The steps of one circuit that have not been cancelled yet, wire by wire."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeGuard

from cqasm_bridge.verify.models.predicates import TRUE, Predicate
from cqasm_bridge.verify.models.primitives import Gate, Step

#: The two ends of a circuit.
FRONT, BACK = 0, 1

#: A wider gate can only cancel against its like.
_WIDEST_GATE = 8


def is_small_gate(step: Step, guard: Predicate = TRUE) -> TypeGuard[Gate]:
    """Tell whether a step is a gate with this guard that can be multiplied into a cluster."""
    return type(step) is Gate and step.guard is guard and len(step.qubits) <= _WIDEST_GATE


class StepQueues:
    """A queue of steps for each qubit, which both ends take from."""

    def __init__(self, steps: Sequence[Step], qubits: Iterable[int]) -> None:
        self._steps = steps
        self._queues: dict[int, list[int]] = {qubit: [] for qubit in qubits}
        for index, step in enumerate(steps):
            for qubit in step.qubits:
                self._queues[qubit].append(index)
        self.length = sum(map(len, self._queues.values()))
        #: For each end, how many steps of each wire it has taken.
        self._taken = dict.fromkeys(self._queues, 0), dict.fromkeys(self._queues, 0)

    def take(self, end: int, counts: Mapping[int, int]) -> None:
        """Take so many steps of each wire."""
        for wire, count in counts.items():
            self._taken[end][wire] += count

    def upcoming(self, end: int, wire: int, skipped: int) -> Step | None:
        """Return the step of a wire that would be next once some more were taken."""
        index = self._index(end, wire, skipped)
        return None if index is None else self._steps[index]

    def ready(self, end: int, wires: Iterable[int]) -> Iterator[Step]:
        """Yield the next step of each wire, if it is next on its other wires too."""
        for wire in wires:
            index = self._index(end, wire)
            if index is not None:
                step = self._steps[index]
                if all(self._index(end, other) == index for other in step.qubits):
                    yield step

    def gates_within(
        self, end: int, wires: Sequence[int], guard: Predicate
    ) -> tuple[list[Gate], dict[int, int]]:
        """Return the gates that come next on these wires alone, and their count on each wire."""
        gates, counts = [], dict.fromkeys(wires, 0)
        heads = {wire: self._index(end, wire) for wire in wires}
        pending = list(wires)
        while pending:
            index = heads[pending.pop()]
            if index is None:
                continue
            step = self._steps[index]
            if is_small_gate(step, guard) and all(heads.get(q) == index for q in step.qubits):
                gates.append(step)
                for wire in step.qubits:
                    counts[wire] += 1
                    heads[wire] = self._index(end, wire, counts[wire])
                pending += step.qubits
        return gates, counts

    def parts(self) -> tuple[list[Step], list[Step], list[Step]]:
        """Return the steps taken from the front, those that remain, and those from the back."""
        parts: tuple[set[int], ...] = (set(), set(), set())
        for wire, queue in self._queues.items():
            cuts = (0, self._taken[FRONT][wire], len(queue) - self._taken[BACK][wire], len(queue))
            for indices, (start, stop) in zip(parts, pairwise(cuts), strict=True):
                indices.update(queue[start:stop])
        front, rest, back = ([self._steps[i] for i in sorted(indices)] for indices in parts)
        return front, rest, back

    def _index(self, end: int, wire: int, skipped: int = 0) -> int | None:
        queue, count = self._queues[wire], self._taken[end][wire] + skipped
        if count + self._taken[1 - end][wire] >= len(queue):
            return None
        return queue[count if end == FRONT else -1 - count]
