"""Qiskit's QPY."""

from __future__ import annotations

import io
import struct

from qiskit import qpy
from qiskit.circuit import QuantumCircuit

from cqasm_bridge import limits
from cqasm_bridge.errors import plural
from cqasm_bridge.ir.durations import Ticks
from cqasm_bridge.ir.instruction import WAIT
from cqasm_bridge.ir.program import Program
from cqasm_bridge.passes.durations import require_no_seconds
from cqasm_bridge.qiskit_interop.delays import to_delay
from cqasm_bridge.qiskit_interop.exporter import export_circuit

#: QPY drops a delay's label. Under this key, metadata lists the delays if all of them count cycles.
_CYCLES_KEY = "cqasm_bridge_cycles"


def read(content: bytes) -> QuantumCircuit:
    """Return the one circuit of a QPY file."""
    _check_header(content)
    (circuit,) = qpy.load(io.BytesIO(content))
    if _CYCLES_KEY in circuit.metadata:
        delays = {i: step for i, step in enumerate(circuit.data) if step.name == "delay"}
        if circuit.metadata[_CYCLES_KEY] == [step.params[0] for step in delays.values()]:
            for index, step in delays.items():
                circuit.data[index] = to_delay(step.params[0], step.qubits, None)
    return circuit


def _check_header(content: bytes) -> None:
    """Refuse by the counts at the start of the file, before Qiskit allocates what they declare."""
    version, count = struct.unpack_from("!6xB3xQ", content)
    if count != 1:
        raise ValueError(f"it holds {plural(count, 'circuit')}, and cQASM holds one")
    if version >= 16:
        (start,) = struct.unpack_from("!Q", content, 20)
    else:  # Versions 5 and 10 each added a byte.
        start = 20 if version >= 10 else 19 if version >= 5 else 18
    layout = "!10xII" if version == 1 else "!5xII"
    qubits, bits = struct.unpack_from(layout, content, start)
    limits.require("qubits", qubits, "the circuit")
    limits.require("bits", bits, "the circuit")


def write(program: Program, cycle_time: float | None) -> bytes:
    """Return a program as QPY."""
    require_no_seconds(program, cycle_time, "QPY")
    circuit = export_circuit(program)
    lengths = [step.params[0] for step in program.instructions if step.name == WAIT]
    if lengths and not any(isinstance(length, Ticks) for length in lengths):
        circuit.metadata[_CYCLES_KEY] = lengths
    stream = io.BytesIO()
    qpy.dump(circuit, stream)
    return stream.getvalue()
