"""Where one of Cirq's classical controls holds."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce

import cirq
import sympy

from cqasm_bridge import limits
from cqasm_bridge.cirq_interop.conditions import resolves
from cqasm_bridge.verify.models import predicates
from cqasm_bridge.verify.models.predicates import (
    FALSE,
    Digits,
    Predicate,
    choice,
    constant,
    digits_of,
    equal,
    is_set,
    joined,
    parity_of,
    total,
)


class _Unfamiliar(Exception):
    """An expression that only Cirq can evaluate."""


def cirq_predicate(
    control: cirq.Condition, read: Mapping[cirq.MeasurementKey, range], bits: Sequence[int]
) -> Predicate:
    """Return a control as a predicate. It reads these slots, and slot i is `bits[i]`."""
    slots = [slot for key_slots in read.values() for slot in key_slots]
    if len(slots) > limits.current().tabulated_bits:
        records = {str(key): [is_set(bits[slot]) for slot in read[key]] for key in read}
        with suppress(_Unfamiliar):
            return _by_structure(control, records)
        limits.require("tabulated_bits", len(slots), "the condition")

    def by_table(digits: dict[int, int]) -> Predicate:
        if len(digits) == len(slots):
            return constant(resolves(control, read, digits))
        slot = slots[len(digits)]
        return choice(is_set(bits[slot]), *(by_table(digits | {slot: d}) for d in (1, 0)))

    return by_table({})


def _by_structure(control: cirq.Condition, records: Mapping[str, Digits]) -> Predicate:
    if type(control) is cirq.SympyCondition:
        return ~equal(_value(control.expr, records), ())
    digits = records[str(control.keys[0])][::-1]  # Cirq reads a record big-endian.
    if type(control) is cirq.KeyCondition:
        return ~equal(digits, ())
    if type(control) is not cirq.BitMaskKeyCondition or control.target_value < 0:
        raise _Unfamiliar
    mask = -1 if control.bitmask is None else control.bitmask
    masked = [digit & constant(mask >> place & 1) for place, digit in enumerate(digits)]
    found = equal(masked, digits_of(control.target_value))
    return found if control.equal_target else ~found


def _value(node: sympy.Basic, records: Mapping[str, Digits]) -> Digits:
    if isinstance(node, sympy.Indexed) and node.indices[0].is_Integer:
        return [records[node.base.name][int(node.indices[0])]]
    if isinstance(node, sympy.Symbol):
        return records[node.name][::-1]
    if isinstance(node, sympy.Integer) and node >= 0:
        return digits_of(int(node))
    if isinstance(node, sympy.Mod) and node.args[1] == 2:
        terms = sympy.Add.make_args(node.args[0])
        return [parity_of(digit for term in terms for digit in _value(term, records)[:1])]
    parts = [_value(argument, records) for argument in node.args]
    if isinstance(node, sympy.Add):
        return reduce(total, sorted(parts, key=len))
    if isinstance(node, sympy.Mul):
        return reduce(_product, parts)
    if isinstance(node, sympy.Rel):
        return [predicates.COMPARISONS[node.rel_op](*parts)]
    truths = [~equal(part, ()) for part in parts]
    if isinstance(node, sympy.Not):
        return [~truths[0]]
    if isinstance(node, sympy.And | sympy.Or):
        return [joined(operator.and_ if isinstance(node, sympy.And) else operator.or_, truths)]
    if isinstance(node, sympy.Xor):
        return [parity_of(truths)]
    raise _Unfamiliar


def _product(left: Digits, right: Digits) -> Digits:
    rows = (
        [*[FALSE] * place, *(digit & factor for digit in right)]
        for place, factor in enumerate(left)
        if factor is not FALSE
    )
    return reduce(total, rows, digits_of(0))
