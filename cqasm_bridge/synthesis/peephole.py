"""Collects generated gates, and cancels each against the one before it on its qubits."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain

from cqasm_bridge.ir.fragment import Fragment
from cqasm_bridge.ir.gates import AXIS_GATES, GATES
from cqasm_bridge.ir.instruction import Instruction, make_instruction
from cqasm_bridge.ir.resolution import adjoint

#: Angles that sum to less than this cancel.
_CANCELLED = 1e-14


class GateRun:
    """A row of one-qubit gates on qubit 0. It remembers its products, and its copies on others."""

    def __init__(self, gates: Sequence[Instruction]) -> None:
        self.gates = tuple(gates)
        self.placed: dict[int, tuple[Instruction, ...]] = {}
        self.products: dict[GateRun, tuple[GateRun, float]] = {}


#: From the gates of two runs to a run that is their product, less a phase.
Shortener = Callable[[Sequence[Instruction]], tuple[GateRun, float]]
#: A slot, its run if it holds one, and whether the user wrote it.
_Top = tuple[int, GateRun | None, bool]


class Peephole:
    """A list of gates under construction. Two that the user wrote never cancel each other."""

    def __init__(self, shorten: Shortener | None = None) -> None:
        self.slots: list[Sequence[Instruction]] = []
        self.phase = 0.0
        self._shorten = shorten
        self._stacks: dict[int, list[_Top]] = defaultdict(list)

    def instructions(self) -> list[Instruction]:
        """Return what is left."""
        return list(chain.from_iterable(self.slots))

    def add_fence(self, instruction: Instruction) -> None:
        """Append something that nothing may cancel across. On no qubits, it is on all."""
        self.slots.append((instruction,))
        for qubit in instruction.qubits or list(self._stacks):
            self._stacks.pop(qubit, None)

    def add_gate(self, gate: Instruction, is_users: bool = False) -> None:
        """Append a gate, unless it undoes the one before. Rotations about one axis add up."""
        qubits, slots, stacks = gate.qubits, self.slots, self._stacks
        stack = stacks[qubits[0]]
        if stack and stack[-1][1] is None and not (is_users and stack[-1][2]):
            slot, _, was_users = stack[-1]
            (earlier,) = slots[slot]
            if earlier.qubits == qubits and all(stacks[q][-1:] == stack[-1:] for q in qubits):
                merged = _merged(earlier, gate)
                if merged == () or (merged and not is_users and not was_users):
                    slots[slot] = merged
                    for qubit in () if merged else qubits:
                        stacks[qubit].pop()
                    return
        top = len(slots), None, is_users
        slots.append((gate,))
        for qubit in qubits:
            stacks[qubit].append(top)

    def add_run(self, run: GateRun, qubit: int, is_users: bool = False) -> None:
        """Append a run, merged with those before it on its qubit where that is shorter."""
        stack = self._stacks[qubit]
        while stack:
            slot, earlier, was_users = stack[-1]
            if earlier is None or (is_users and was_users) or self._shorten is None:
                break
            if run not in earlier.products:
                earlier.products[run] = self._shorten(earlier.gates + run.gates)
            product, phase = earlier.products[run]
            # The user's own gate goes only if it takes a generated one with it.
            if (is_users or was_users) and len(product.gates) >= len(
                (run if was_users else earlier).gates
            ):
                break
            self.slots[slot] = ()
            stack.pop()
            self.phase += phase
            run, is_users = product, False
            if not run.gates:
                return
        placed = run.placed.get(qubit)
        if placed is None:
            moved = [make_instruction((g.name, (qubit,), *g[2:])) for g in run.gates]
            placed = run.placed[qubit] = tuple(moved)
        stack.append((len(self.slots), run, is_users))
        self.slots.append(placed)


def without_inverse_pairs(fragment: Fragment) -> Fragment:
    """Return generated instructions without the gates that undo each other."""
    peephole = Peephole()
    for step in fragment.instructions:
        if step.name in GATES and not step.condition:
            peephole.add_gate(step)
        else:
            peephole.add_fence(step)
    return fragment.with_instructions(peephole.instructions())


def _merged(first: Instruction, second: Instruction) -> tuple[Instruction, ...] | None:
    """Return nothing if two gates cancel, one gate if they add up, and otherwise None."""
    if (
        first.name == second.name
        and first.name in AXIS_GATES
        and not first.modifiers + second.modifiers
    ):
        angle = first.params[0] + second.params[0]
        if type(angle) is not float or max(abs(first.params[0]), abs(angle)) > 4 * math.pi:
            return None  # A sum of large angles would lose digits.
        return () if abs(angle) < _CANCELLED else (first._replace(params=(angle,)),)
    if first.params or second.params or first.modifiers or second.modifiers:
        return None
    return () if _inverse_name(first.name) == second.name else None


@cache
def _inverse_name(name: str) -> str | None:
    if GATES[name].steps and name != "SWAP":
        return None
    return adjoint([Instruction(name)])[0].name
