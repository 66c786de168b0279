"""The public functions that convert a program to and from a framework."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, TypeAlias

from cqasm_bridge.inputs import Input, to_program
from cqasm_bridge.ir.durations import checked_cycle_time
from cqasm_bridge.ir.program import Program
from cqasm_bridge.passes.durations import warn_of_cycles_as_dt

if TYPE_CHECKING:
    import cirq
    from qiskit import QuantumCircuit

Evolution: TypeAlias = Literal["exact", "formula"]


def to_qiskit(program: Input, *, cycle_time: float | None = None) -> QuantumCircuit:
    """Convert a program to a Qiskit circuit with the same registers, unitary and global phase.

    Args:
        program: A `Program`, the text of one, the `pathlib.Path` of its file, or a circuit.
        cycle_time: The seconds in one cycle of `wait`. Without it, a cycle is one `dt`, and a
            wait gets a warning, since that is right on Quantum Inspire only.

    Returns:
        An ordinary `QuantumCircuit`, in which qubit i is the program's qubit i.

    Raises:
        CqasmError: The text has errors, or a gate or a wait cannot keep its unbound parameters.

    Example:
        >>> import cqasm_bridge as cb
        >>> circuit = cb.to_qiskit("version 3; qubit[2] q; H q[0]; CNOT q[0], q[1]")
        >>> [instruction.name for instruction in circuit.data]
        ['h', 'cx']
    """
    from cqasm_bridge.qiskit_interop.exporter import export_circuit

    program = to_program(program, keep_interactions=True)
    circuit = export_circuit(program, checked_cycle_time(cycle_time))
    if cycle_time is None:
        warn_of_cycles_as_dt(program, "cycle_time=")
    return circuit


def from_qiskit(
    circuit: QuantumCircuit, *, cycle_time: float | None = None, evolution: Evolution = "exact"
) -> Program:
    """Convert a Qiskit circuit to a program with the same unitary and global phase.

    Args:
        circuit: The circuit. A transpiled one keeps its physical qubits.
        cycle_time: The seconds in one cycle, so that delays in seconds can be written as text.
        evolution: "exact" makes a `PauliEvolutionGate` exp(−itH) itself; "formula" follows the
            gate's own synthesis, as `transpile` does.

    Returns:
        The `Program`. Gates that cQASM lacks are decomposed, and parameters stay unbound.

    Raises:
        CqasmError: The circuit has something that cQASM cannot express, such as an opaque gate,
            a noise channel or a `while` loop. The message names it and its position.

    Example:
        >>> import cqasm_bridge as cb
        >>> from qiskit import QuantumCircuit
        >>> circuit = QuantumCircuit(1)
        >>> _ = circuit.sx(0)
        >>> cb.from_qiskit(circuit).instructions[0].name
        'X90'
    """
    from cqasm_bridge.qiskit_interop.importer import import_circuit

    return import_circuit(circuit, checked_cycle_time(cycle_time), evolution)


def to_cirq(
    program: Input,
    *,
    qubits: Iterable[cirq.Qid] | None = None,
    cycle_time: float | None = None,
    keys: Literal["bits", "registers"] = "bits",
    evolution: Evolution = "exact",
    like: cirq.AbstractCircuit | None = None,
) -> cirq.Circuit:
    """Convert a program to a Cirq circuit with the same unitary and global phase.

    Args:
        program: A `Program`, the text of one, the `pathlib.Path` of its file, or a circuit.
        qubits: One Cirq qubit for each of the program's. By default qubit i is `LineQubit(i)`.
        cycle_time: The seconds in one cycle of `wait`. Without it, a wait is a tagged identity.
        keys: "bits" gives bit i of register `b` the measurement key `b[i]`. "registers" gives
            the key `b` to a register that is measured once and whole.
        evolution: As in `from_qiskit`, for a Qiskit circuit.
        like: The Cirq circuit that the program was made from. The result gets its qubits and its
            measurement keys, in place of `qubits` and `keys`.

    Returns:
        An ordinary `cirq.Circuit`.

    Raises:
        CqasmError: The text has errors, the program measures under a condition, or it does not
            fit `qubits` or `like`.

    Example:
        >>> import cqasm_bridge as cb
        >>> circuit = cb.to_cirq("version 3; qubit[2] q; H q[0]; CNOT q[0], q[1]")
        >>> [str(operation) for operation in circuit.all_operations()]
        ['H(q(0))', 'CNOT(q(0), q(1))']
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
    """Convert a Cirq circuit to a program with the same unitary and global phase.

    Args:
        circuit: The circuit.
        qubit_order: The qubits, from index 0 up. By default `LineQubit(i)` is qubit i, and
            other kinds are sorted.
        cycle_time: The seconds in one cycle, so that a `cirq.WaitGate` can be written as text.

    Returns:
        The `Program`. Each measurement key becomes a bit register, and symbols stay unbound.

    Raises:
        CqasmError: The circuit has something that cQASM cannot express, such as a noise channel
            or a qudit. The message names it and its position.

    Example:
        >>> import cqasm_bridge as cb
        >>> import cirq
        >>> a, b = cirq.LineQubit.range(2)
        >>> cb.from_cirq(cirq.Circuit(cirq.CZ(a, b), cirq.measure(a, b, key="m")))
        <Program: qubit[2] q, bit[2] m, 3 instructions>
    """
    from cqasm_bridge.cirq_interop.importer import import_circuit

    return import_circuit(circuit, qubit_order, checked_cycle_time(cycle_time))
