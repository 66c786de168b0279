"""Comparisons of unsigned numbers whose digits are conditions, as a register's or a mask's are."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from cqasm_bridge import limits
from cqasm_bridge.ir.conditions import (
    ALWAYS,
    NEVER,
    BitTest,
    Condition,
    conjunction,
    disjunction,
    exclusive_or,
    less_than,
    matching,
    negation,
)

#: Least significant first.
Number = Sequence[Condition]


def number_of_bits(bits: Iterable[int]) -> Number:
    """Return the number that some bits spell."""
    return [matching([(bit, 1)]) for bit in bits]


def number_of_value(value: int) -> Number:
    """Return a constant that is not negative."""
    return [ALWAYS if value >> place & 1 else NEVER for place in range(value.bit_length())]


def comparison(sign: str, left: Number, right: Number) -> Condition:
    """Return the condition `left == right`, or that with `!=`, `<`, `<=`, `>` or `>=`."""
    if sign in ("==", "!="):
        pairs = zip_longest(left, right, fillvalue=NEVER)
        same = conjunction(*(negation(exclusive_or(*pair)) for pair in pairs))
        return same if sign == "==" else negation(same)
    less = _less(left, right) if sign in ("<", ">=") else _less(right, left)
    return less if sign in ("<", ">") else negation(less)


def _less(left: Number, right: Number) -> Condition:
    if _is_constant(right) and (test := _below(left, _value(right))) is not None:
        return test
    if _is_constant(left) and (test := _below(right, _value(left) + 1)) is not None:
        return negation(test)
    limits.require("nesting", 4 * max(len(left), len(right)), "the comparison")
    result = NEVER
    for a, b in zip_longest(left, right, fillvalue=NEVER):
        result = conjunction(
            disjunction(negation(a), b), disjunction(conjunction(negation(a), b), result)
        )
    return result


def _is_constant(number: Number) -> bool:
    return all(digit in (ALWAYS, NEVER) for digit in number)


def _value(number: Number) -> int:
    """Return a number's least value: that of its constant digits."""
    return sum(1 << place for place, digit in enumerate(number) if digit == ALWAYS)


def _below(number: Number, bound: int) -> Condition | None:
    """Return one test of `number < bound`, if each digit is a constant or a bit."""
    places: dict[int, int] = {}
    for place, digit in enumerate(number):
        match digit:
            case (BitTest(bits=(bit,), value=1),):
                places[place] = bit
            case _ if digit not in (ALWAYS, NEVER):
                return None
    # The number grows with its bits, so find the most that they can spell within the bound.
    most, value = 0, _value(number)
    if value >= bound:
        return NEVER
    for rank, place in reversed(list(enumerate(places))):
        if value + (1 << place) < bound:
            most, value = most + (1 << rank), value + (1 << place)
    return less_than(list(places.values()), most + 1)
