"""Where one of Cirq's classical controls holds."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import cirq
import sympy

from cqasm_bridge import limits
from cqasm_bridge.verify.models import predicates
from cqasm_bridge.verify.models.cirq_records import Record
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
    control: cirq.Condition, read: Mapping[cirq.MeasurementKey, Record]
) -> Predicate:
    """Return a control, which reads these records, as a predicate."""
    bits = [bit for record in read.values() for bit in record.bits]
    if len(bits) > limits.current().tabulated_bits:
        records = {str(key): [is_set(bit) for bit in record.bits] for key, record in read.items()}
        with suppress(_Unfamiliar):
            return _by_structure(control, records)
        limits.require("tabulated_bits", len(bits), "the condition")
    # Whichever of a key's records the control takes, it finds the one that it reads.
    copies = abs(getattr(control, "index", -1)) + 1

    def by_table(digits: dict[int, int]) -> Predicate:
        if len(digits) == len(bits):
            results = {key: [tuple(map(digits.get, r.bits))] * copies for key, r in read.items()}
            return constant(control.resolve(_store_of(results)))
        bit = bits[len(digits)]
        return choice(is_set(bit), *(by_table(digits | {bit: digit}) for digit in (1, 0)))

    return by_table({})


def _store_of(results: Mapping[cirq.MeasurementKey, Sequence[Any]]) -> cirq.ClassicalDataStore:
    store = cirq.ClassicalDataDictionaryStore()
    for key, records in results.items():
        for digits in records:
            store.record_measurement(key, digits, cirq.LineQubit.range(len(digits)))
    return store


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
