"""Pragmas. Most only advise a compiler, but two of Amazon Braket's change what a program does."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from qiskit.circuit.library import UnitaryGate

from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.formats.qasm3_reader.parsing import parse
from cqasm_bridge.ir.fragment import exactly_unitary

_UNITARY = re.compile(r"braket\s+unitary\s*\(([^()]*)\)([^;]+)")


def title_of(command: str) -> str:
    """Return the first words of a pragma, which say what it is."""
    return quote(" ".join(re.findall(r"[\w.]+", command)[:2]))


def gate_in(command: str) -> tuple[UnitaryGate, list[Any]] | None:
    """Return the gate that a pragma applies and its operands, or None if it can be dropped."""
    words = re.findall(r"\w+", command)[:2]
    if "noise" in words:
        raise CqasmError(f"the pragma {title_of(command)} is noise, which cQASM does not have")
    if words != ["braket", "unitary"]:
        return None
    match = _UNITARY.fullmatch(command.strip())
    try:
        rows = re.findall(r"\[([^\[\]]*)\]", "".join(match[1].split()) if match else "")
        matrix = np.array([[complex(e.replace("im", "j")) for e in row.split(",")] for row in rows])
    except ValueError:
        match = None
    if match is None or matrix.shape != (len(rows), len(rows)) or len(rows).bit_count() != 1:
        raise CqasmError("the pragma 'braket unitary' needs a square matrix of numbers, and qubits")
    (barrier,) = parse(f"barrier {match[2]};")
    # Braket's first qubit is the highest bit of an index.
    return UnitaryGate(exactly_unitary(matrix)), barrier.qubits[::-1]
