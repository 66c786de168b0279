"""A program on a device's physical qubits."""

from __future__ import annotations

from dataclasses import dataclass

from cqasm_bridge.ir.layout import Layout
from cqasm_bridge.ir.program import Program


@dataclass(frozen=True, repr=False)
class Placed:
    """A program, and where the qubits of its original are in it."""

    program: Program
    layout: Layout
