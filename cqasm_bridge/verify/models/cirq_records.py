"""The bit that stands for each digit of a Cirq circuit's measurement records.

This follows the rules in docs/conversions.md. It shares no code with the importer, on purpose.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import cirq

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.ir.registers import IDENTIFIER, Register, spans

#: The bits of each register, by its name.
BitsByName = Mapping[str, Sequence[int]]

_INDEXED_KEY = re.compile(rf"(?P<name>{IDENTIFIER})\[(?P<index>0|[1-9]\d{{0,17}})\]", re.ASCII)
_DECLARED_BITS = re.compile(rf" bit\[(?P<size>[1-9]\d{{0,17}})\] (?P<name>{IDENTIFIER})", re.ASCII)
_LIBRARY_CONDITIONS = (cirq.KeyCondition, cirq.BitMaskKeyCondition, cirq.SympyCondition)


@dataclass
class Record:
    """The result of one measurement.

    Attributes:
        is_overwritten: Whether the key's next record takes its bit.
        bits: One for each measured qubit. `History.assign_bits` fills them in.
    """

    width: int
    is_overwritten: bool
    bits: list[int] = field(default_factory=list)


class History:
    """The records of a circuit so far, by key."""

    def __init__(self, circuit_tags: Iterable[Hashable]) -> None:
        self._records: dict[str, list[Record]] = defaultdict(list)
        texts = (tag for tag in circuit_tags if isinstance(tag, str))
        declaration = next((text for text in texts if text.startswith("cqasm:declare ")), "")
        self._declared = {m["name"]: int(m["size"]) for m in _DECLARED_BITS.finditer(declaration)}

    def record(self, measurement: cirq.Operation) -> Record:
        """Add the record that a measurement makes."""
        width = len(measurement.qubits)
        record = Record(width, width == 1 and "cqasm:overwritten" in measurement.tags)
        self._records[cirq.measurement_key_name(measurement)].append(record)
        return record

    def read_by(self, control: cirq.Condition) -> dict[cirq.MeasurementKey, Record]:
        """Return the record that a classical control would now read under each of its keys."""
        found = {}
        for key in control.keys:
            records = self._records.get(str(key), [])
            if type(control) not in _LIBRARY_CONDITIONS and len(records) > 1:
                kind = quote(type(control).__name__)
                raise CqasmError(f"it is not known which record of {quote(key)} a {kind} reads")
            try:
                found[key] = records[getattr(control, "index", -1)]
            except IndexError:
                raise CqasmError(
                    f"a condition reads key {quote(key)}, which is not measured before it"
                ) from None
            if found[key] is not records[-1]:
                found[key].is_overwritten = False
        return found

    def register_sizes(self) -> dict[str, int]:
        """Return the registers that the circuit declares, and then those of its other keys."""
        sizes = dict(self._declared)
        for record, name, start in sorted(self._places(), key=lambda place: _by_number(place[1])):
            sizes[name] = max(sizes.get(name, 0), start + record.width)
        return sizes

    def assign_bits(self, expected: BitsByName) -> None:
        """Give each record its bits: the `expected` ones, if those have room for every record."""
        places = self._places()
        if any(
            start + record.width > len(expected.get(name, ())) for record, name, start in places
        ):
            expected = bits_by_name(self.register_sizes())
        for record, name, start in places:
            record.bits = list(expected[name][start : start + record.width])

    def _places(self) -> list[tuple[Record, str, int]]:
        """Return each record with its register, and the index at which it starts there."""
        places = []
        for key, records in self._records.items():
            name, start = key, 0
            is_one_bit = records[-1].width == 1 and all(r.is_overwritten for r in records[:-1])
            indexed = _INDEXED_KEY.fullmatch(key)
            if is_one_bit and indexed and indexed["name"] not in self._records:
                name, start = indexed["name"], int(indexed["index"])
            for record in records:
                places.append((record, name, start))
                if not record.is_overwritten:
                    start += record.width
        return places


def bits_by_name(sizes: Mapping[str, int]) -> BitsByName:
    """Number the bits of some registers in turn."""
    limits.require("bits", sum(sizes.values()), "the circuit")
    return spans(Register(name, size) for name, size in sizes.items())


def _by_number(name: str) -> list[tuple[str, int, str]]:
    """Return a sort key that puts `m9` before `m10`."""
    return [(text, len(digits), digits) for text, digits in re.findall("([^0-9]*)([0-9]*)", name)]
