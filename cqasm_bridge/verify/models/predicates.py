"""Boolean functions of bits, as ordered decision diagrams.

Equal functions are the same object, however they were written, so `is` compares conditions on any
number of bits.
"""

from __future__ import annotations

import operator
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import zip_longest
from typing import TypeVar
from weakref import WeakValueDictionary

from cqasm_bridge.errors import CqasmError

_T = TypeVar("_T")

_MAX_NODES = 500_000


class Predicate:
    """`high` where `bit` is 1, and `low` where it is 0. Both read lower bits only."""

    __slots__ = ("__weakref__", "bit", "high", "low")

    bit: int
    low: Predicate
    high: Predicate

    def __and__(self, other: Predicate) -> Predicate:
        return choice(self, other, FALSE)

    def __or__(self, other: Predicate) -> Predicate:
        return choice(self, TRUE, other)

    def __xor__(self, other: Predicate) -> Predicate:
        return choice(self, ~other, other)

    def __invert__(self) -> Predicate:
        return choice(self, FALSE, TRUE)

    def fold(self, false: _T, true: _T, branch: Callable[[int, _T, _T], _T]) -> _T:
        """Combine values from the leaves up: `branch` gets a bit, and its low and high values."""
        values = {FALSE: false, TRUE: true}
        stack = [self]
        while stack:
            node = stack.pop()
            if node in values:
                continue
            if missing := [child for child in (node.low, node.high) if child not in values]:
                stack += [node, *missing]
            else:
                values[node] = branch(node.bit, values[node.low], values[node.high])
        return values[self]

    def bits(self) -> set[int]:
        """Return the bits on which the value depends."""
        found: set[int] = set()
        self.fold(None, None, lambda bit, _low, _high: found.add(bit))
        return found

    def substituted(self, value_of: Callable[[int], Predicate]) -> Predicate:
        """Return the predicate with another in place of each bit."""
        return self.fold(FALSE, TRUE, lambda bit, low, high: choice(value_of(bit), high, low))


def _constant() -> Predicate:
    node = Predicate()
    node.bit, node.low, node.high = -(2**63), node, node
    return node


FALSE, TRUE = _constant(), _constant()

_NODES: WeakValueDictionary[tuple[int, int, int], Predicate] = WeakValueDictionary()
_NODES_LOCK = threading.Lock()


def _node(bit: int, low: Predicate, high: Predicate) -> Predicate:
    if low is high:
        return low
    node = Predicate()
    node.bit, node.low, node.high = bit, low, high
    with _NODES_LOCK:
        return _NODES.setdefault((bit, id(low), id(high)), node)


def is_set(bit: int) -> Predicate:
    """Return the predicate that a bit is 1."""
    return _node(bit, FALSE, TRUE)


def constant(value: object) -> Predicate:
    """Return TRUE or FALSE."""
    return TRUE if value else FALSE


def choice(test: Predicate, yes: Predicate, no: Predicate) -> Predicate:
    """Return the predicate that is `yes` where `test` holds, and `no` elsewhere."""
    done: dict[tuple[Predicate, ...], Predicate] = {}
    stack: list[tuple[Predicate, ...]] = [(test, yes, no)]  # Recursion would limit the bits.
    while stack:
        task = first, second, third = stack.pop()
        if first is TRUE or second is third:
            done[task] = second
        elif first is FALSE:
            done[task] = third
        elif second is TRUE and third is FALSE:
            done[task] = first
        elif task not in done:
            bit = max(first.bit, second.bit, third.bit)
            low = tuple(node.low if node.bit == bit else node for node in task)
            high = tuple(node.high if node.bit == bit else node for node in task)
            if low in done and high in done:
                done[task] = _node(bit, done[low], done[high])
            elif len(done) > _MAX_NODES:
                raise CqasmError("a condition is too intricate to compare")
            else:
                stack += [task, low, high]
    return done[test, yes, no]


def joined(
    join: Callable[[Predicate, Predicate], Predicate], parts: Iterable[Predicate]
) -> Predicate:
    """Join one or more predicates. Taking the lower bits first keeps that linear."""
    return reduce(join, sorted(parts, key=lambda part: part.bit))


def all_of(parts: Iterable[Predicate]) -> Predicate:
    """Return the conjunction."""
    return joined(operator.and_, [TRUE, *parts])


def parity_of(parts: Iterable[Predicate]) -> Predicate:
    """Return the predicate that an odd number of the parts hold."""
    even, odd = TRUE, FALSE
    for part in sorted(parts, key=lambda part: part.bit):
        even, odd = choice(part, odd, even), choice(part, even, odd)
    return odd


#: An unsigned number, least significant digit first.
Digits = Sequence[Predicate]


def digits_of(value: int) -> Digits:
    """Return a constant that is not negative."""
    return [constant(value >> place & 1) for place in range(value.bit_length())]


def equal(left: Digits, right: Digits) -> Predicate:
    """Return the predicate that two numbers are equal."""
    return all_of(~(a ^ b) for a, b in zip_longest(left, right, fillvalue=FALSE))


def less(left: Digits, right: Digits) -> Predicate:
    """Return the predicate that the left number is the smaller."""
    result = FALSE
    for a, b in zip_longest(left, right, fillvalue=FALSE):
        result = choice(a ^ b, b, result)
    return result


def total(left: Digits, right: Digits, carry: Predicate = FALSE) -> Digits:
    """Return the sum of two numbers."""
    digits = []
    for a, b in zip_longest(left, right, fillvalue=FALSE):
        digits.append(a ^ b ^ carry)
        carry = choice(a ^ b, carry, a)
    return digits if carry is FALSE else [*digits, carry]


#: By the operator's sign.
COMPARISONS: dict[str, Callable[[Digits, Digits], Predicate]] = {
    "==": equal,
    "!=": lambda left, right: ~equal(left, right),
    "<": less,
    ">": lambda left, right: less(right, left),
    "<=": lambda left, right: ~less(right, left),
    ">=": lambda left, right: ~less(left, right),
}
