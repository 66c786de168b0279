"""Conditions on bits, to and from Cirq's classical controls."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

import cirq
import sympy

from cqasm_bridge.cirq_interop.numbering import Records
from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.ir.comparisons import Number, comparison, number_of_bits, number_of_value
from cqasm_bridge.ir.conditions import (
    ALWAYS,
    NEVER,
    BitTest,
    Condition,
    Negation,
    ParityTest,
    RangeTest,
    Test,
    conjunction,
    disjunction,
    exclusive_or,
    from_truth_table,
    matching,
    negation,
)

_CONNECTIVES: dict[object, Callable[..., Condition]] = {
    sympy.And: conjunction,
    sympy.Or: disjunction,
    sympy.Xor: exclusive_or,
    sympy.Not: negation,
}


class KeyPlace(NamedTuple):
    """Where a bit is recorded: its key, its position in the record, and the record's length.

    Attributes:
        record: Which of the key's records holds it. As in Cirq, -1 is the latest.
    """

    key: str
    position: int = 0
    length: int = 1
    record: int = -1


def to_cirq_conditions(
    condition: Condition, places: Mapping[int, KeyPlace]
) -> list[cirq.Condition]:
    """Return classical controls that all hold exactly when the condition does."""
    controls: list[cirq.Condition] = []
    for test in condition:
        if isinstance(test, BitTest) and test.equal:
            controls += [_bit_is(places[bit], digit) for bit, digit in test.pairs()]
        elif isinstance(test, BitTest) and (control := _record_differs(test, places)):
            controls.append(control)
        else:
            controls.append(cirq.SympyCondition(_formula(test, places)))
    return controls


def _formula(test: Test, places: Mapping[int, KeyPlace]) -> sympy.Basic:
    if isinstance(test, Negation):
        return sympy.Not(sympy.And(*(_formula(inner, places) for inner in test.condition)))
    for place in (places[bit] for bit in test.bits if places[bit].record != -1):
        raise CqasmError(f"Cirq has no such condition on an earlier record of {quote(place.key)}")
    digits = [
        sympy.Symbol(key) if length == 1 else sympy.IndexedBase(key)[position]
        for key, position, length, _ in (places[bit] for bit in test.bits)
    ]
    if isinstance(test, RangeTest):
        value = sympy.Add(*(2**place * digit for place, digit in enumerate(digits)))
        return (sympy.Lt if test.below else sympy.Ge)(value, test.bound)
    if isinstance(test, ParityTest):
        odd = sympy.Xor(
            *(
                digit if digit.is_Symbol and not digit.args else sympy.Ne(digit, 0)
                for digit in digits
            )
        )
        return odd if test.odd else sympy.Not(odd)
    misses = sympy.Or(*(sympy.Ne(digit, test.value >> i & 1) for i, digit in enumerate(digits)))
    return sympy.Not(misses) if test.equal else misses


def _record_differs(test: BitTest, places: Mapping[int, KeyPlace]) -> cirq.Condition | None:
    """Return the control that digits of one long record differ from these, if that is the test."""
    first, *others = (places[bit] for bit in test.bits)
    if first.length == 1 or any((p.key, p.record) != (first.key, first.record) for p in others):
        return None
    weights = {bit: 1 << (first.length - 1 - places[bit].position) for bit in test.bits}
    key, mask = cirq.MeasurementKey.parse_serialized(first.key), sum(weights.values())
    if not test.value and mask == 2**first.length - 1:
        return cirq.KeyCondition(key, first.record)
    value = sum(weights[bit] * digit for bit, digit in test.pairs())
    return cirq.BitMaskKeyCondition(key, first.record, value, equal_target=False, bitmask=mask)


def _bit_is(place: KeyPlace, digit: int) -> cirq.Condition:
    key = cirq.MeasurementKey.parse_serialized(place.key)
    if place.length > 1:
        mask = 1 << (place.length - 1 - place.position)
        return cirq.BitMaskKeyCondition(
            key, place.record, mask * digit, equal_target=True, bitmask=mask
        )
    if digit:
        return cirq.KeyCondition(key, place.record)
    return cirq.BitMaskKeyCondition(key, place.record, target_value=0, equal_target=True)


def from_cirq_condition(control: cirq.Condition, records: Records) -> Condition:
    """Return the tests on record slots that a classical control makes."""
    if type(control) is cirq.KeyCondition:
        return matching(
            ((slot, 0) for slot in records.find(control.key, control.index)), equal=False
        )
    if type(control) is cirq.BitMaskKeyCondition:
        slots = records.find(control.key, control.index)[::-1]  # Cirq reads them big-endian.
        mask = (2 ** len(slots) - 1) & (-1 if control.bitmask is None else control.bitmask)
        if control.target_value & ~mask:
            return NEVER if control.equal_target else ALWAYS
        pairs = BitTest(tuple(slots), control.target_value).pairs()
        masked = (pair for digit, pair in enumerate(pairs) if mask >> digit & 1)
        return matching(masked, equal=control.equal_target)
    read = _slots_read(control, records)
    if type(control) is cirq.SympyCondition:
        with suppress(_Unfamiliar):
            return disjunction(*_number(control.expr, {str(key): read[key] for key in read}))
    slots_in_order = [slot for key_slots in read.values() for slot in key_slots]
    return from_truth_table(slots_in_order, lambda digits: _resolves(control, read, digits))


class _Unfamiliar(Exception):
    """An expression that only Cirq can evaluate."""


def _number(node: sympy.Basic, slots: Mapping[str, range]) -> Number:
    """Return logic, comparisons and sums of weighted digits, without trying every value."""
    if isinstance(node, sympy.Indexed) and node.indices[0].is_Integer:
        return number_of_bits([slots[node.base.name][int(node.indices[0])]])
    if isinstance(node, sympy.Symbol):
        return number_of_bits(slots[node.name][::-1])
    if isinstance(node, sympy.Integer) and node >= 0:
        return number_of_value(int(node))
    if isinstance(node, sympy.Mod) and node.args[1] == 2:
        terms = sympy.Add.make_args(node.args[0])
        return [exclusive_or(*(digit for term in terms for digit in _number(term, slots)[:1]))]
    parts = [_number(argument, slots) for argument in node.args]
    if isinstance(node, sympy.Rel):
        return [comparison(node.rel_op, *parts)]
    if type(node) in _CONNECTIVES:
        return [_CONNECTIVES[type(node)](*(disjunction(*part) for part in parts))]
    is_weighted = isinstance(node, sympy.Mul) and len(parts) == 2 and node.args[0].is_Integer
    if is_weighted and int(node.args[0]).bit_count() == 1:
        return [*parts[0][:-1], *parts[1]]
    if isinstance(node, sympy.Add):
        columns = [
            [d for d in column if d != NEVER] for column in zip_longest(*parts, fillvalue=NEVER)
        ]
        if all(len(column) < 2 for column in columns):  # Nothing is carried.
            return [disjunction(*column) for column in columns]
    raise _Unfamiliar


def _slots_read(control: cirq.Condition, records: Records) -> dict[cirq.MeasurementKey, range]:
    """Return the slots that a classical control reads, by key."""
    if type(control) not in (cirq.KeyCondition, cirq.BitMaskKeyCondition, cirq.SympyCondition):
        for key in control.keys:
            if records.find(key, 0) != records.find(key, -1):
                raise CqasmError(
                    f"it is not known which record of {quote(key)} a "
                    f"{quote(type(control).__name__)} reads"
                )
    return {key: records.find(key, getattr(control, "index", -1)) for key in control.keys}


def _resolves(
    control: cirq.Condition, read: Mapping[cirq.MeasurementKey, range], digits: Mapping[int, int]
) -> bool:
    """Let Cirq evaluate a classical control, given a digit for each slot that it reads."""
    index = getattr(control, "index", -1)
    copies = max(index + 1, -index)
    store = cirq.ClassicalDataDictionaryStore()
    for key, slots in read.items():
        for _ in range(copies):
            values = [digits[slot] for slot in slots]
            store.record_measurement(key, values, cirq.LineQubit.range(len(slots)))
    return control.resolve(store)
