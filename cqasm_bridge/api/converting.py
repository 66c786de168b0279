"""The public functions that convert a program to and from a framework."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cqasm_bridge.inputs import Input, to_program
from cqasm_bridge.ir.durations import checked_cycle_time
from cqasm_bridge.ir.program import Program
from cqasm_bridge.passes.durations import warn_of_cycles_as_dt

if TYPE_CHECKING:
    import cirq
    from qiskit import QuantumCircuit


def to_qiskit(program: Input, *, cycle_time: float | None = None) -> QuantumCircuit:
    """Return a program as a Qiskit circuit with the same registers, unitary and global phase.

    Args:
        program: A `Program`, cQASM text, a path, or a circuit.
        cycle_time: The seconds in one cycle of `wait`. Without it, a cycle is one `dt`, and a
            wait gets a warning, since that is right on Quantum Inspire only.
    """
    from cqasm_bridge.qiskit_interop.exporter import export_circuit

    program = to_program(program, keep_interactions=True)
    circuit = export_circuit(program, checked_cycle_time(cycle_time))
    if cycle_time is None:
        warn_of_cycles_as_dt(program, "cycle_time=")
    return circuit


def from_qiskit(
    circuit: QuantumCircuit, *, cycle_time: float | None = None, evolution: str = "exact"
) -> Program:
    """Return a Qiskit circuit as a program, exactly, or raise an error that names what cannot be.

    Args:
        circuit: The circuit. A transpiled one keeps its physical qubits.
        cycle_time: The seconds in one cycle, so that delays in seconds can be written as text.
        evolution: "exact" makes a `PauliEvolutionGate` exp(−itH) itself; "formula" follows the
            gate's own synthesis, as `transpile` does.
    """
    from cqasm_bridge.qiskit_interop.importer import import_circuit

    return import_circuit(circuit, checked_cycle_time(cycle_time), evolution)


def to_cirq(
    program: Input,
    *,
    qubits: Iterable[cirq.Qid] | None = None,
    cycle_time: float | None = None,
    keys: str = "bits",
    evolution: str = "exact",
    like: cirq.AbstractCircuit | None = None,
) -> cirq.Circuit:
    """Return a program as a Cirq circuit with the same unitary and global phase.

    Args:
        program: A `Program`, cQASM text, a path, or a circuit.
        qubits: One Cirq qubit for each of the program's. By default qubit i is `LineQubit(i)`.
        cycle_time: The seconds in one cycle of `wait`. Without it, a wait is a tagged identity.
        keys: "bits" gives bit i of register `b` the measurement key `b[i]`. "registers" gives
            the key `b` to a register that is measured once and whole.
        evolution: As in `from_qiskit`, for a Qiskit circuit.
        like: The Cirq circuit that the program was made from. The result gets its qubits and its
            measurement keys, in place of `qubits` and `keys`.
    """
    from cqasm_bridge.cirq_interop.exporter import export_circuit

    program = to_program(program, evolution=evolution, keep_interactions=True)
    return export_circuit(program, qubits, checked_cycle_time(cycle_time), keys=keys, like=like)


def from_cirq(
    circuit: cirq.AbstractCircuit,
    *,
    qubit_order: cirq.QubitOrderOrList | None = None,
    cycle_time: float | None = None,
) -> Program:
    """Return a Cirq circuit as a program, exactly, or raise an error that names what cannot be.

    Args:
        circuit: The circuit.
        qubit_order: The qubits, from index 0 up. By default `LineQubit(i)` is qubit i, and
            other kinds are sorted.
        cycle_time: The seconds in one cycle, so that a `cirq.WaitGate` can be written as text.
    """
    from cqasm_bridge.cirq_interop.importer import import_circuit

    return import_circuit(circuit, qubit_order, checked_cycle_time(cycle_time))
