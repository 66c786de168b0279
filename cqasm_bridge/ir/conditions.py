"""Conditions on bits: a tuple of tests, all of which must hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from cqasm_bridge import limits


class BitTest(NamedTuple):
    """Whether `bits`, the first being least significant, spell `value` (or, do not)."""

    bits: tuple[int, ...]
    value: int
    equal: bool = True

    def pairs(self) -> list[tuple[int, int]]:
        """Return each bit with its digit of `value`."""
        return [(bit, self.value >> digit & 1) for digit, bit in enumerate(self.bits)]


@dataclass(frozen=True)
class ParityTest:
    """Whether an odd number of `bits` are 1 (or, an even number)."""

    bits: tuple[int, ...]
    odd: bool = True


@dataclass(frozen=True)
class RangeTest:
    """Whether `bits`, the first being least significant, spell less than `bound` (or, do not)."""

    bits: tuple[int, ...]
    bound: int
    below: bool = True

    def in_bit_tests(self) -> Condition:
        """Return the same as tests that rule out each way of being on the other side."""
        edge = self.bound - 1 if self.below else self.bound  # The last value on this side.
        pairs = BitTest(self.bits, edge).pairs()
        return conjunction(
            *(
                matching([(bit, 1 - digit), *pairs[place + 1 :]], equal=False)
                for place, (bit, digit) in enumerate(pairs)
                if digit != self.below
            )
        )


@dataclass(frozen=True)
class Negation:
    """Whether some test of a condition fails."""

    condition: Condition

    @cached_property
    def bits(self) -> tuple[int, ...]:
        """The bits that it reads."""
        return tuple(bits_of(self.condition))

    @cached_property
    def size(self) -> int:
        """How often it names a bit."""
        return size_of(self.condition)


Test = BitTest | ParityTest | RangeTest | Negation
Condition = tuple[Test, ...]
ALWAYS: Condition = ()
NEVER: Condition = (BitTest((), 0, equal=False),)

#: Nested exclusive ors double a condition. Past this size, it becomes a truth table.
_LARGEST = 5000


def matching(pairs: Iterable[tuple[int, int]], *, equal: bool = True) -> Condition:
    """Return the condition that every (bit, digit) pair holds, or that not all do."""
    digits: dict[int, int] = {}
    for bit, digit in pairs:
        if digits.setdefault(bit, digit) != digit:
            return NEVER if equal else ALWAYS
    if not digits:
        return ALWAYS if equal else NEVER
    bits = tuple(sorted(digits))
    value = int("".join(str(digits[bit]) for bit in reversed(bits)), 2)
    if len(bits) == 1 and not equal:
        return (BitTest(bits, 1 - value),)
    return (BitTest(bits, value, equal),)


def parity(bits: Iterable[int], *, odd: bool = True) -> Condition:
    """Return the condition that an odd number of the bits are 1, or an even number."""
    counted = tuple(sorted(bit for bit, count in Counter(bits).items() if count % 2))
    if len(counted) > 1:
        return (ParityTest(counted, odd),)
    return matching([(counted[0], int(odd))]) if counted else NEVER if odd else ALWAYS


def less_than(bits: Sequence[int], bound: int, *, below: bool = True) -> Condition:
    """Return the condition that `bits` spell less than `bound`, or that they do not."""
    if bound <= 0 or bound >> len(bits):
        return ALWAYS if (bound > 0) == below else NEVER
    test = RangeTest(tuple(bits), bound, below)
    return (test,) if len(set(bits)) == len(bits) > 1 else test.in_bit_tests()


def conjunction(*conditions: Condition) -> Condition:
    """Return the conjunction, with all tests for equality merged into the first."""
    pairs: list[tuple[int, int]] = []
    others: dict[Test, None] = {}
    for test in chain(*conditions):
        if isinstance(test, BitTest) and test.equal:
            pairs += test.pairs()
        else:
            others[test] = None
    merged = (*matching(pairs), *others)
    return NEVER if NEVER[0] in merged else merged


def negation(condition: Condition) -> Condition:
    """Return the condition that holds exactly when this one does not."""
    match condition:
        case ():
            return NEVER
        case (BitTest() as test,):
            return matching(test.pairs(), equal=not test.equal)
        case (ParityTest(bits, odd),):
            return (ParityTest(bits, not odd),)
        case (RangeTest(bits, bound, below),):
            return (RangeTest(bits, bound, not below),)
        case (Negation(inner),):
            return inner
    if size_of(condition) > _LARGEST:
        return from_truth_table(
            bits_of(condition), lambda digits: not holds(condition, _packed(digits))
        )
    return (Negation(condition),)


def disjunction(*conditions: Condition) -> Condition:
    """Return the disjunction."""
    return negation(conjunction(*map(negation, conditions)))


def exclusive_or(*conditions: Condition) -> Condition:
    """Return the exclusive or."""
    bits: list[int] = []
    odd, others = True, []
    for condition in conditions:
        match condition:
            case (ParityTest() as test,):
                bits, odd = [*bits, *test.bits], odd == test.odd
            case (BitTest(bits=(bit,), value=digit),):
                bits, odd = [*bits, bit], odd == bool(digit)
            case ():
                odd = not odd
            case _ if condition != NEVER:
                others.append(condition)
    result = parity(bits, odd=odd)
    for other in others:
        result = conjunction(disjunction(result, other), negation(conjunction(result, other)))
    return result


def from_truth_table(bits: Sequence[int], predicate: Callable[[dict[int, int]], bool]) -> Condition:
    """Return the condition for any predicate, by trying it on every value of `bits`."""
    limits.require("tabulated_bits", len(bits), "the condition")
    rows = [BitTest(tuple(bits), value).pairs() for value in range(2 ** len(bits))]
    failing = [row for row in rows if not predicate(dict(row))]
    if len(failing) == len(rows):
        return NEVER
    if len(failing) == len(rows) - 1:
        return matching(next(row for row in rows if predicate(dict(row))))
    return conjunction(*(matching(row, equal=False) for row in failing))


def partially_evaluated(condition: Condition, known: Mapping[int, int]) -> Condition:
    """Return what is left of a condition once some bits are known."""
    return conjunction(*(_partially_evaluated(test, known) for test in condition))


def _partially_evaluated(test: Test, known: Mapping[int, int]) -> Condition:
    if not any(bit in known for bit in test.bits):
        return (test,)
    if isinstance(test, Negation):
        return negation(partially_evaluated(test.condition, known))
    if isinstance(test, RangeTest):
        return partially_evaluated(test.in_bit_tests(), known)
    if isinstance(test, ParityTest):
        ones = sum(known.get(bit, 0) for bit in test.bits)
        return parity((bit for bit in test.bits if bit not in known), odd=test.odd != ones % 2)
    pairs = test.pairs()
    if all(known.get(bit, digit) == digit for bit, digit in pairs):
        return matching((pair for pair in pairs if pair[0] not in known), equal=test.equal)
    return NEVER if test.equal else ALWAYS


def rewritten(condition: Condition, change: Callable[[int, int], tuple[int, int]]) -> Condition:
    """Return the condition with `change` applied to each (bit, digit) pair."""
    return conjunction(*(_rewritten(test, change) for test in condition))


def _rewritten(test: Test, change: Callable[[int, int], tuple[int, int]]) -> Condition:
    if isinstance(test, BitTest):
        return matching((change(*pair) for pair in test.pairs()), equal=test.equal)
    if isinstance(test, Negation):
        return negation(rewritten(test.condition, change))
    bits, inverted = zip(*(change(bit, 0) for bit in test.bits), strict=True)
    if isinstance(test, ParityTest):
        return parity(bits, odd=test.odd != sum(inverted) % 2)
    if any(inverted):
        return rewritten(test.in_bit_tests(), change)
    return less_than(bits, test.bound, below=test.below)


def holds(condition: Condition, memory: int) -> bool:
    """Evaluate a condition, where bit i of `memory` is bit i of the program."""
    return all(_passes(test, memory) for test in condition)


def _passes(test: Test, memory: int) -> bool:
    if isinstance(test, Negation):
        return not holds(test.condition, memory)
    value = sum((memory >> bit & 1) << place for place, bit in enumerate(test.bits))
    if isinstance(test, ParityTest):
        return value.bit_count() % 2 == test.odd
    if isinstance(test, RangeTest):
        return (value < test.bound) == test.below
    return (value == test.value) == test.equal


def size_of(condition: Condition) -> int:
    """Return how often a condition names a bit."""
    return sum(test.size if isinstance(test, Negation) else len(test.bits) for test in condition)


def bits_of(condition: Condition) -> list[int]:
    """Return the bits that a condition reads, in order."""
    return sorted({bit for test in condition for bit in test.bits})


def _packed(digits: Mapping[int, int]) -> int:
    return sum(digit << bit for bit, digit in digits.items())
