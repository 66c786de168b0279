"""Opens Cirq's subcircuits for the checker, unless they are endless or too long."""

from __future__ import annotations

from typing import Any, NamedTuple

import cirq

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError
from cqasm_bridge.frameworks import is_instance


class _Extent(NamedTuple):
    operations: int
    measured_bits: int


def is_subcircuit(operation: cirq.Operation) -> bool:
    """Tell whether an operation holds a circuit. Cirq 1.8 has calls of functions too."""
    is_call = is_instance(operation, "cirq", "CallFunctionOperation")
    return is_call or isinstance(operation, cirq.CircuitOperation)


def unrolled(subcircuit: Any) -> list[cirq.Operation]:
    """Return the operations of every repetition, with their own qubits, keys and values."""
    extent = _extent(subcircuit, {}, 1)
    limits.require("instructions", extent.operations, "the subcircuit")
    limits.require("bits", extent.measured_bits, "the subcircuit")
    if not isinstance(subcircuit, cirq.CircuitOperation):
        return list(subcircuit.circuit.all_operations())
    is_empty = not any(moment.operations for moment in subcircuit.circuit)
    return [] if is_empty else list(subcircuit.mapped_circuit().all_operations())


def _extent(operation: Any, known: dict[int, _Extent], depth: int) -> _Extent:
    """Count what unrolling would give. `known` holds the circuits that have been counted."""
    limits.require("nesting", depth, "the subcircuit")
    bare = operation.untagged.without_classical_controls().untagged
    if isinstance(bare, cirq.ControlledOperation):
        return _extent(bare.sub_operation, known, depth)
    if not is_subcircuit(bare):
        is_kept = isinstance(bare.gate, cirq.MeasurementGate)
        is_kept &= "cqasm:overwritten" not in operation.tags
        return _Extent(1, len(bare.qubits) if is_kept else 0)
    if getattr(bare, "repeat_until", None) is not None:
        raise CqasmError("a subcircuit with repeat_until cannot be compared")
    body = getattr(bare, "circuit_function", bare).circuit
    if id(body) not in known:
        inner = [_extent(each, known, depth + 1) for each in body.all_operations()]
        known[id(body)] = _Extent(
            sum(each.operations for each in inner) or 1, sum(each.measured_bits for each in inner)
        )
    repetitions = getattr(bare, "repetitions", 1)
    times = 1 if cirq.is_parameterized(repetitions) else abs(int(repetitions))
    return _Extent(*(count * times for count in known[id(body)]))
