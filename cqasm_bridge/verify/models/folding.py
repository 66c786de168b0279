"""Decides the guards and loops that read only bits of known value. A bit not yet written is 0."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Sequence

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError
from cqasm_bridge.ir.rotation import wrap_angle
from cqasm_bridge.verify.models.predicates import FALSE, TRUE, Predicate, constant, is_set
from cqasm_bridge.verify.models.primitives import MAX_ITERATIONS, Assign, Gate, Loop, Measure, Step

#: What deciding one step of a loop counts for, in the amplitude updates of the limit on work.
_STEP_WORK = 20_000


def fold_constants(steps: Sequence[Step]) -> tuple[list[Step], float]:
    """Return the steps that are left, and the phase of the branches that are always taken.

    Nothing shows the phase of a branch that rests on a measurement, so that one is dropped.
    """
    folder = _Folder()
    folder.take(steps)
    return folder.steps, folder.phase


class _Folder:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.phase = 0.0
        self._unknown: set[int] = set()
        self._ones: set[int] = set()
        #: After a loop whose iterations rest on a measurement, no bit is known.
        self._is_lost = False
        self._work_left = limits.current().verification_work

    def take(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if self._is_lost:
                self.steps += _without_phases([step])
            elif isinstance(step, Loop):
                self._loop(step)
            elif isinstance(step, Assign):
                self._assign(step)
            elif step.guard is TRUE:
                self._happen(step)
            elif (guard := step.guard.substituted(self._value_of)) is not FALSE:
                self._happen(step._replace(guard=guard))

    def _value_of(self, bit: int) -> Predicate:
        return is_set(bit) if bit in self._unknown else constant(bit in self._ones)

    def _happen(self, step: Step) -> None:
        if isinstance(step, Measure):
            self._unknown.add(step.bit)
        if step.qubits:
            self.steps.append(step)
        elif isinstance(step, Gate) and step.guard is TRUE:
            self.phase = wrap_angle(self.phase + cmath.phase(step.matrix[0, 0]))

    def _assign(self, step: Assign) -> None:
        bit, value = step.bit, step.value.substituted(self._value_of)
        if value is self._value_of(bit):
            return
        is_known = value is TRUE or value is FALSE
        if bit >= 0 or not is_known:
            self.steps.append(Assign(bit, value))
        elif bit in self._unknown:  # No step reads a scratch bit of known value, so it stays 0.
            self.steps.append(Assign(bit, FALSE))
        self._unknown.discard(bit)
        self._ones.discard(bit)
        if not is_known:
            self._unknown.add(bit)
        elif value is TRUE:
            self._ones.add(bit)

    def _loop(self, loop: Loop) -> None:
        for _ in range(MAX_ITERATIONS):
            guard = None if self._is_lost else loop.guard.substituted(self._value_of)
            if guard is FALSE:
                return
            if guard is not TRUE:
                self._lose_track()
                self.steps += _without_phases([loop])
                return
            self._work_left -= _STEP_WORK * len(loop.body)
            if self._work_left < 0:
                raise limits.refusal("verification_work", "following a while loop")
            self.take(loop.body)
            limits.require("instructions", len(self.steps), "the circuit")
        raise CqasmError(f"a while loop has not ended after {MAX_ITERATIONS:,} iterations")

    def _lose_track(self) -> None:
        if not self._is_lost:
            self.steps += [Assign(bit, TRUE) for bit in sorted(self._ones) if bit < 0]
        self._is_lost = True


def _without_phases(steps: Iterable[Step]) -> list[Step]:
    return [
        step._replace(body=tuple(_without_phases(step.body))) if isinstance(step, Loop) else step
        for step in steps
        if step.qubits or not isinstance(step, Gate)
    ]
