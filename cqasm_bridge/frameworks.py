"""Recognises Qiskit's and Cirq's objects without importing either, which takes seconds."""

from __future__ import annotations

import sys


def is_instance(item: object, module: str, class_name: str) -> bool:
    """Test a type. If its module is not imported, nothing can be an instance of it."""
    kind = getattr(sys.modules.get(module), class_name, None)
    return kind is not None and isinstance(item, kind)


def framework_of(item: object) -> str | None:
    """Return "qiskit" or "cirq" if `item` is a circuit of theirs."""
    if is_instance(item, "qiskit", "QuantumCircuit"):
        return "qiskit"
    return "cirq" if is_instance(item, "cirq", "AbstractCircuit") else None
