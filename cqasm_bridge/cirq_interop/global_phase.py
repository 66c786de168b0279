"""A global phase with symbols in it."""

from __future__ import annotations

from collections.abc import Iterator, Set
from dataclasses import dataclass
from typing import Any

import cirq


@dataclass(frozen=True)
class SymbolicPhase(cirq.Gate):
    """Stands for a `cirq.GlobalPhaseGate`, which Cirq cannot draw until it is resolved."""

    coefficient: Any

    def _num_qubits_(self) -> int:
        return 0

    def _has_unitary_(self) -> bool:
        return False

    def _is_parameterized_(self) -> bool:
        return True

    def _parameter_names_(self) -> Set[str]:
        return cirq.parameter_names(self.coefficient)

    def _resolve_parameters_(self, resolver: cirq.ParamResolver, recursive: bool) -> cirq.Gate:
        gate = cirq.resolve_parameters(cirq.GlobalPhaseGate(self.coefficient), resolver, recursive)
        return SymbolicPhase(gate.coefficient) if cirq.is_parameterized(gate) else gate

    def _decompose_(self, _qubits: object) -> Iterator[cirq.Operation]:
        yield cirq.global_phase_operation(self.coefficient)

    def __pow__(self, exponent: float) -> SymbolicPhase:
        return SymbolicPhase(self.coefficient**exponent)

    def _circuit_diagram_info_(self, _args: object) -> cirq.CircuitDiagramInfo:
        return cirq.CircuitDiagramInfo((str(self),))

    def __str__(self) -> str:
        return f"global phase: {self.coefficient}"
