"""What the other routes between cQASM, Qiskit and Cirq keep, each by its documented best way."""

import logging
import statistics
import warnings
from contextlib import suppress
from typing import NamedTuple

import cirq
import numpy as np
import qbraid
import qxelarator
from cirq.contrib.qasm_import import circuit_from_qasm
from pytket.extensions.cirq import CirqStateSimBackend, cirq_to_tk, tk_to_cirq
from pytket.extensions.qiskit import qiskit_to_tk, tk_to_qiskit
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator
from qiskit_quantuminspire import cqasm
from qiskit_quantuminspire.mapping.instruction_mapping import InstructionMapping
from sympy import Symbol

import cqasm_bridge as cb
from benchmarks import workloads
from benchmarks.timing import seconds

ANGLES = (0.3, 0.7, 1.1, 0.2)
TIMED_GATES = 5_000


class Route(NamedTuple):
    """Each direction lists the ways to try. A case counts if any of them gets it right."""

    to_cirq: tuple = ()
    to_qiskit: tuple = ()
    to_text: tuple = ()


def rebased(circuit):
    CirqStateSimBackend().rebase_pass().apply(circuit)
    return circuit


def in_providers_gates(circuit):
    gates = {*InstructionMapping().supported_qiskit_instructions()} & {
        *get_standard_gate_name_mapping()
    }
    return transpile(circuit, basis_gates=sorted(gates - {"ccx"}), optimization_level=0)


ROUTES = {
    "cqasm-bridge": Route((cb.to_cirq,), (cb.to_qiskit,), (cb.dumps,)),
    "qBraid": Route(
        (lambda circuit: qbraid.transpile(circuit, "cirq"),),
        (lambda circuit: qbraid.transpile(circuit, "qiskit"),),
    ),
    "pytket": Route(
        (
            lambda circuit: tk_to_cirq(qiskit_to_tk(circuit), copy_all_qubits=True),
            lambda circuit: tk_to_cirq(rebased(qiskit_to_tk(circuit)), copy_all_qubits=True),
        ),
        (lambda circuit: tk_to_qiskit(cirq_to_tk(circuit)),),
    ),
    "OpenQASM 2": Route(
        (lambda circuit: circuit_from_qasm(qasm2.dumps(circuit)),),
        (
            lambda circuit: qasm2.loads(
                circuit.to_qasm(precision=15), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS
            ),
        ),
    ),
    "Quantum Inspire's provider": Route(
        to_text=(cqasm.dumps, lambda circuit: cqasm.dumps(in_providers_gates(circuit)))
    ),
}
HEADINGS = ("Measure", *ROUTES)

CIRQ_FIXED = [
    *(cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.S, cirq.T, cirq.CZ, cirq.CNOT, cirq.SWAP, cirq.ISWAP),
    *(cirq.SQRT_ISWAP, cirq.CCX, cirq.CCZ, cirq.CSWAP),
]
CIRQ_ANGLED = [
    *(cirq.rx, cirq.ry, cirq.rz, cirq.cphase, cirq.givens, cirq.riswap),
    *(gate.__pow__ for gate in (cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CNOT, cirq.SWAP)),
    *(gate.__pow__ for gate in (cirq.ISWAP, cirq.XX, cirq.YY, cirq.ZZ, cirq.CCX, cirq.CCZ)),
    lambda t: cirq.FSimGate(t, 0.7),
    lambda t: cirq.PhasedXPowGate(phase_exponent=0.7, exponent=t),
    lambda t: cirq.PhasedXZGate(x_exponent=t, z_exponent=0.7, axis_phase_exponent=0.2),
]


def qiskit_cases(*, symbolic=False):
    """Yield a circuit for each standard gate, and its matrix."""
    for gate in get_standard_gate_name_mapping().values():
        count = len(gate.params)
        if isinstance(gate, Gate) and gate.num_qubits and (count or not symbolic):
            angles = [Parameter(f"p{i}") for i in range(count)] if symbolic else ANGLES[:count]
            circuit = QuantumCircuit(gate.num_qubits)
            circuit.append(gate.base_class(*angles), circuit.qubits)
            yield circuit, Operator(gate.base_class(*ANGLES[:count])).data


def cirq_cases(*, symbolic=False):
    pairs = [
        (make(Symbol("p0") if symbolic else ANGLES[0]), make(ANGLES[0])) for make in CIRQ_ANGLED
    ]
    for gate, bound in pairs + [(gate, gate) for gate in CIRQ_FIXED] * (not symbolic):
        qubits = cirq.LineQubit.range(gate.num_qubits())
        yield cirq.Circuit(gate(*qubits)), cirq.Circuit(bound(*qubits)).unitary(qubits[::-1])


def matrix_of(converted):
    """Return the matrix by the format's own simulator, with qubit 0 lowest."""
    values = {f"p{i}": angle for i, angle in enumerate(ANGLES)}
    if isinstance(converted, QuantumCircuit):
        return Operator(converted.assign_parameters(values, strict=False)).data
    if isinstance(converted, cirq.Circuit):
        qubits = sorted(converted.all_qubits(), reverse=True)
        return cirq.resolve_parameters(converted, values).unitary(qubits)
    head, _, body = converted.partition("] q\n")
    width = int(head.rpartition("[")[2])
    matrix = np.zeros((2**width, 2**width), complex)
    for column in range(2**width):
        flips = "".join(f"X q[{i}]\n" for i in range(width) if column >> i & 1)
        for row, amplitude in qxelarator.execute_string(f"{head}] q\n{flips}{body}").state.items():
            matrix[int(row, 2), column] = amplitude
    return matrix


def passes(ways, circuit, is_right):
    for convert in ways:
        with suppress(Exception):
            if is_right(convert(circuit)):
                return True
    return False


def is_close(found, matrix, *, in_phase):
    same = np.allclose if in_phase else cirq.allclose_up_to_global_phase
    return found.shape == matrix.shape and same(found, matrix, atol=1e-6)


def gates_kept(ways, cases):
    """Return how many are exact, and in brackets how many but for a global phase."""
    exact, close = (
        sum(
            passes(
                ways,
                circuit,
                lambda got, m=matrix, p=phase: is_close(matrix_of(got), m, in_phase=p),
            )
            for circuit, matrix in cases
        )
        for phase in (True, False)
    )
    return f"{exact} ({close})" if close > exact else exact


def conditions_into_cirq(ways):
    """Measure a 1, and flip another qubit if the register says so."""
    circuit = QuantumCircuit(2, 1)
    circuit.x(0)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.cregs[0], 1)):
        circuit.x(1)

    def is_right(got):
        has_control = any(map(cirq.control_keys, got.all_operations()))
        return has_control and abs(cirq.Simulator().simulate(got).final_state_vector[3]) > 0.99

    return passes(ways, circuit, is_right)


def conditions_into_qiskit(ways):
    a, b = cirq.LineQubit.range(2)
    flip = cirq.X(b).with_classical_controls("m")
    circuit = cirq.Circuit(cirq.X(a), cirq.measure(a, key="m"), flip, cirq.measure(b, key="n"))

    def is_right(got):
        (outcome,) = AerSimulator().run(got, shots=10).result().get_counts()
        return "if_else" in got.count_ops() and outcome.count("1") == 2

    return passes(ways, circuit, is_right)


def idle_qubits(ways):
    circuit = QuantumCircuit(3)
    circuit.x(2)
    return passes(
        ways, circuit, lambda got: is_close(matrix_of(got), Operator(circuit).data, in_phase=False)
    )


def time_a_gate(ways, circuit):
    ways[0](circuit)
    each = statistics.median(seconds(lambda: ways[0](circuit)) for _ in range(3)) / TIMED_GATES
    return f"{each * 1e6:,.0f} µs"


def rows(word):
    warnings.simplefilter("ignore")
    logging.disable()
    lines = [*workloads.lines(workloads.random_gates(TIMED_GATES), foreign=True)]
    in_qiskit = qasm2.loads(workloads.openqasm(lines))
    in_cirq = circuit_from_qasm(workloads.openqasm(lines)).transform_qubits(
        lambda qubit: cirq.LineQubit(int(qubit.name.removeprefix("q_")))
    )

    def gates(kind, direction, field, cases):
        cases = list(cases)
        return f"{len(cases)} {kind}, {direction}", field, lambda ways: gates_kept(ways, cases)

    measures = [
        gates("gates", "Qiskit to Cirq", "to_cirq", qiskit_cases()),
        gates("gates", "Cirq to Qiskit", "to_qiskit", cirq_cases()),
        gates("gates", "Qiskit to cQASM", "to_text", qiskit_cases()),
        gates("symbolic gates", "Qiskit to Cirq", "to_cirq", qiskit_cases(symbolic=True)),
        gates("symbolic gates", "Cirq to Qiskit", "to_qiskit", cirq_cases(symbolic=True)),
        ("A condition, Qiskit to Cirq", "to_cirq", conditions_into_cirq),
        ("A condition, Cirq to Qiskit", "to_qiskit", conditions_into_qiskit),
        ("Idle qubits, Qiskit to Cirq", "to_cirq", idle_qubits),
        ("Time a gate, Qiskit to Cirq", "to_cirq", lambda ways: time_a_gate(ways, in_qiskit)),
        ("Time a gate, Cirq to Qiskit", "to_qiskit", lambda ways: time_a_gate(ways, in_cirq)),
        ("Time a gate, Qiskit to cQASM", "to_text", lambda ways: time_a_gate(ways, in_qiskit)),
    ]
    for title, field, measure in measures:
        if word in title:
            found = (measure(ways) if (ways := getattr(r, field)) else "" for r in ROUTES.values())
            yield title, *({True: "yes", False: "no"}[x] if type(x) is bool else x for x in found)
