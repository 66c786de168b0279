"""Sizing and opening `cirq.CircuitOperation`s."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Integral

import cirq

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, quote


def require_bound(operation: cirq.Operation) -> None:
    """Refuse an operation that has symbols in it, and name them."""
    if names := cirq.parameter_names(operation):
        raise CqasmError(
            f"it has unbound parameters: {', '.join(map(quote, sorted(names)))}",
            hint="bind them with cirq.resolve_parameters()",
        )


def require_unrollable(operation: cirq.CircuitOperation) -> None:
    """Refuse a loop that is endless or too long, without unrolling it."""
    limits.require("instructions", _size(operation, {}, 1), "it")


def unrolled(operation: cirq.CircuitOperation) -> Iterator[cirq.Operation]:
    """Yield the operations of all repetitions, with qubits, keys and parameters mapped."""
    if any(operation.circuit):
        yield from operation.mapped_circuit().all_operations()


def _size(operation: cirq.CircuitOperation, known: dict[int, int], depth: int) -> int:
    limits.require("nesting", depth, "it")
    if operation.repeat_until is not None:
        raise CqasmError("repeat_until is a while loop, which cQASM does not have")
    if id(operation.circuit) not in known:
        total = 0
        for inner in operation.circuit.all_operations():
            bare = inner.without_classical_controls().untagged
            while isinstance(bare, cirq.ControlledOperation):
                bare = bare.sub_operation.untagged
            total += _size(bare, known, depth + 1) if isinstance(bare, cirq.CircuitOperation) else 1
        known[id(operation.circuit)] = max(total, 1)
    # A symbolic count is either bound by an enclosing operation, or refused by name later.
    times = abs(int(operation.repetitions)) if isinstance(operation.repetitions, Integral) else 1
    return known[id(operation.circuit)] * times
