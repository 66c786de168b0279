"""Recognises Qiskit's and Cirq's objects without importing either, which takes seconds."""

from __future__ import annotations

import importlib.util
import sys
from typing import TYPE_CHECKING, TypeGuard

from cqasm_bridge.errors import missing_extra

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def is_instance(item: object, module: str, class_name: str) -> bool:
    """Test a type. If its module is not imported, nothing can be an instance of it."""
    kind = getattr(sys.modules.get(module), class_name, None)
    return kind is not None and isinstance(item, kind)


def is_qiskit_circuit(item: object) -> TypeGuard[QuantumCircuit]:
    """Tell whether `item` is a `QuantumCircuit`."""
    return is_instance(item, "qiskit", "QuantumCircuit")


def framework_of(item: object) -> str | None:
    """Return "qiskit" or "cirq" if `item` is a circuit of theirs."""
    if is_qiskit_circuit(item):
        return "qiskit"
    return "cirq" if is_instance(item, "cirq", "AbstractCircuit") else None


def require_plotting() -> None:
    """Raise unless the packages for pictures are installed."""
    if not all(map(importlib.util.find_spec, ("matplotlib", "pylatexenc"))):
        raise missing_extra("drawing a picture", "plot")
