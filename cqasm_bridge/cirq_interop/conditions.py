"""Conditions on bits, to and from Cirq's classical controls."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import cirq
import sympy

from cqasm_bridge.cirq_interop.numbering import Records
from cqasm_bridge.ir.conditions import ALWAYS, NEVER, BitTest, Condition, matching, tabulated


def to_cirq_conditions(condition: Condition, keys: Sequence[str]) -> list[cirq.Condition]:
    """Return classical controls that all hold exactly when the condition does."""
    controls: list[cirq.Condition] = []
    for test in condition:
        if test.equal:
            controls += [_bit_is(keys[bit], digit) for bit, digit in test.pairs()]
        else:
            terms = (sympy.Ne(sympy.Symbol(keys[bit]), digit) for bit, digit in test.pairs())
            controls.append(cirq.SympyCondition(sympy.Or(*terms)))
    return controls


def _bit_is(name: str, digit: int) -> cirq.Condition:
    key = cirq.MeasurementKey(name)
    if digit:
        return cirq.KeyCondition(key)
    return cirq.BitMaskKeyCondition(key, target_value=0, equal_target=True)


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
    read = slots_read(control, records)
    slots_in_order = [slot for key_slots in read.values() for slot in key_slots]
    return tabulated(slots_in_order, lambda digits: resolves(control, read, digits))


def slots_read(control: cirq.Condition, records: Records) -> dict[cirq.MeasurementKey, range]:
    """Return the slots that a classical control reads, by key."""
    return {key: records.find(key, getattr(control, "index", -1)) for key in control.keys}


def resolves(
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
