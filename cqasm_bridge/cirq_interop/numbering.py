"""Which flat index each Cirq qubit has, and which bit each measurement record."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import cirq

from cqasm_bridge import limits
from cqasm_bridge.cirq_interop import tags
from cqasm_bridge.errors import CqasmError, quote, reported_as
from cqasm_bridge.ir.registers import IDENTIFIER, Register, spans

_ELEMENT = re.compile(rf"({IDENTIFIER})\[(0|[1-9][0-9]{{0,17}})\]")


def number_qubits(
    circuit: cirq.AbstractCircuit, order: cirq.QubitOrderOrList | None = None
) -> tuple[dict[cirq.Qid, int], list[Register]]:
    """Return each qubit's index, and the registers that hold them."""
    qubits = circuit.all_qubits()
    for qubit in (qubit for qubit in qubits if cirq.is_parameterized(qubit)):
        raise CqasmError(
            f"the qubit {quote(qubit)} is a {type(qubit).__name__}, and cQASM's qubits are fixed",
            hint="bind it with cirq.resolve_parameters()",
        )
    declared = tags.declared(circuit.tags, "qubit")
    declared_width = sum(size for _, size in declared)
    on_line = {q: q.x for q in qubits if isinstance(q, cirq.LineQubit | cirq.LineQid) and q.x >= 0}
    if order is None and len(on_line) == len(qubits):
        indices: dict[cirq.Qid, int] = {qubit: int(x) for qubit, x in on_line.items()}
        width = max(declared_width, max(indices.values(), default=-1) + 1)
    else:
        with reported_as("qubit_order does not fit the circuit"):
            chosen = cirq.QubitOrder.DEFAULT if order is None else order
            ordered = cirq.QubitOrder.as_qubit_order(chosen).order_for(qubits)
        indices, width = {qubit: index for index, qubit in enumerate(ordered)}, len(ordered)
    limits.require("qubits", width, "the circuit")
    if width == declared_width:
        return indices, declared
    return indices, [Register("q", width)] if width else []


@dataclass
class _Record:
    slots: range
    replaceable: bool


class Records:
    """The measurement records of a circuit. Each measured qubit gets a slot, in turn."""

    def __init__(self) -> None:
        self._by_key: dict[str, list[_Record]] = {}
        self.count = 0

    def add(self, key: str, width: int, *, overwritten: bool = False) -> range:
        """Return the slots for a new record."""
        slots = range(self.count, self.count + width)
        self._by_key.setdefault(key, []).append(_Record(slots, overwritten and width == 1))
        self.count += width
        return slots

    def slots_by_key(self) -> dict[str, list[range]]:
        """Return the slots of each key's records, earliest first."""
        return {key: [each.slots for each in records] for key, records in self._by_key.items()}

    def find(self, key: object, index: int = -1) -> range:
        """Return the slots of the record that a condition reads."""
        records = self._by_key.get(str(key), [])
        if not -len(records) <= index < len(records):
            raise CqasmError(
                f"its condition reads key {quote(key)}, which is not measured before it"
            )
        if records[index] is not records[-1]:
            records[index].replaceable = False
        return records[index].slots

    def layout(
        self, declared: Sequence[Register], expected: Sequence[Register] = ()
    ) -> tuple[list[Register], list[int]]:
        """Return the bit registers, and the bit of each slot.

        A key `name[i]` is that element. Any other key is a register, which holds all of its
        records, earliest first. The `expected` registers count as declared if they hold every key.
        """
        elements: dict[int, tuple[str, int]] = {}
        for key, records in self._by_key.items():
            kept = sum(len(record.slots) for record in records[:-1] if not record.replaceable)
            match = _ELEMENT.fullmatch(key)
            if match and not kept and len(records[-1].slots) == 1 and match[1] not in self._by_key:
                elements |= {record.slots[0]: (match[1], int(match[2])) for record in records}
                continue
            offset = 0
            for record in records:
                elements |= {slot: (key, offset + i) for i, slot in enumerate(record.slots)}
                offset += 0 if record.replaceable else len(record.slots)
        if {name for name, _ in elements.values()} <= dict(expected).keys():
            declared = expected
        registers = registers_holding(list(elements.values()), declared)
        limits.require("bits", sum(size for _, size in registers), "the circuit")
        bits = spans(registers)
        return registers, [bits[name][index] for _, (name, index) in sorted(elements.items())]


def registers_holding(
    elements: Sequence[tuple[str, int]], declared: Sequence[Register] = ()
) -> list[Register]:
    """Return the declared registers, then the others by name, each large enough."""
    sizes = dict(declared)
    for name, index in sorted(elements, key=lambda element: _natural(element[0])):
        sizes[name] = max(sizes.get(name, 0), index + 1)
    return [Register(name, size) for name, size in sizes.items()]


def _natural(name: str) -> list[tuple[int, str]]:
    """Return a sort key under which `m10` follows `m9`."""
    parts = re.split("([0-9]+)", name)
    return [(len(part) if position % 2 else 0, part) for position, part in enumerate(parts)]
