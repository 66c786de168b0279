"""Which `U` a file means. The specification's is exp(iθ/2) times Qiskit's and Braket's.

docs/differences.md has the reasoning.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

from openqasm3 import ast

from cqasm_bridge.errors import CqasmError
from cqasm_bridge.formats.qasm3_reader.libraries import BRAKET, STANDARD
from cqasm_bridge.formats.qasm3_reader.values import Values
from cqasm_bridge.ir.parameters import Angle

WARNING = (
    "the phase of U, u2 and u3 matters under this modifier, and the file does not show whether it "
    "means Qiskit's or the specification's; Qiskit's is taken"
)


class Convention(Enum):
    """What a file shows."""

    QISKIT = auto()
    SPECIFICATION = auto()
    UNKNOWN = auto()


def convention_of(statements: Sequence[Any]) -> Convention:
    """Look for what only one of the two kinds of file has."""
    definitions = [node for node in statements if isinstance(node, ast.QuantumGateDefinition)]
    if any(node.qubits[0].name.startswith("_gate_q_") for node in definitions):
        return Convention.QISKIT
    phases = {node.name.name: _phases_in(node) for node in definitions}
    if any(theta and math.isclose(stated, -theta / 2) for theta, stated in phases.values()):
        return Convention.SPECIFICATION
    if any(theta and not stated for name, (theta, stated) in phases.items() if name in STANDARD):
        return Convention.QISKIT
    called = {node.name.name for node in statements if isinstance(node, ast.QuantumGate)}
    pragmas = (node.command for node in statements if isinstance(node, ast.Pragma))
    is_brakets = (called - phases.keys()) & BRAKET.keys() or any("braket" in p for p in pragmas)
    return Convention.QISKIT if is_brakets else Convention.UNKNOWN


def specifications_phase(name: str, angles: Sequence[Angle]) -> Angle:
    """Return the phase that the specification's gate has beyond Qiskit's of the same name."""
    if name == "U":
        return angles[0] / 2
    return -(angles[-2] + angles[-1]) / 2 if name in ("u2", "u3") else 0.0


def _phases_in(node: Any) -> tuple[float, float]:
    """Return the sums of θ over a definition's `U` and of its `gphase`, at some arguments."""
    values, theta, stated = Values(), 0.0, 0.0
    try:
        for position, argument in enumerate(node.arguments):
            values.define(argument.name, math.sqrt(2 + position))
        for step in node.body:
            if isinstance(step, ast.QuantumPhase) and not step.modifiers:
                stated += values.angle(step.argument)
            elif isinstance(step, ast.QuantumGate) and step.name.name == "U" and step.arguments:
                theta += values.angle(step.arguments[0])
    except CqasmError:  # It uses a constant of the file, or is wrong.
        return 0.0, 0.0
    return theta, stated
