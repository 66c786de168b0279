"""Two-qubit gates in a device's gate set, beside those of Qiskit's `transpile` at level 1."""

import cirq
from qiskit.circuit import library as lib
from qiskit.quantum_info import SparseObservable, SparsePauliOp, random_unitary

import cqasm_bridge as cb
from tests.support.qiskit_circuits import holding
from tests.support.wide import DEVICE_GATES, transpiled

DOUBLES = ["XXXY", "XXYX", "XYXX", "XYYY", "YXXX", "YXYY", "YYXY", "YYYX"]


def from_cirq(gate):
    """Qiskit is given the gate's matrix."""
    circuit = cirq.Circuit(gate.on(*cirq.LineQubit.range(2)))
    return cb.from_cirq(circuit), holding(lib.UnitaryGate(cirq.unitary(gate)))


def from_qiskit(operation):
    return cb.from_qiskit(holding(operation)), holding(operation)


def doubles(between):
    """A double excitation of UCC, with a string of Z between its orbitals."""
    labels = [label[:2] + "Z" * between + label[2:] for label in DOUBLES]
    weights = [0.125 * sign for sign in (1, 1, -1, 1, -1, 1, -1, -1)]
    return lib.PauliEvolutionGate(SparsePauliOp(labels, weights), 0.3)


def unitary(width):
    return lib.UnitaryGate(random_unitary(2**width, seed=1))


CASES = {
    "Cirq's `FSimGate`": lambda: from_cirq(cirq.FSimGate(0.3, 0.7)),
    "Cirq's `ISWAP**t`": lambda: from_cirq(cirq.ISWAP**0.3),
    "Cirq's `givens`": lambda: from_cirq(cirq.givens(0.4)),
    "`rzz(π/2)`": lambda: from_qiskit(lib.RZZGate(1.5707963267948966)),
    "A 3-qubit unitary": lambda: from_qiskit(unitary(3)),
    "A controlled 2-qubit unitary": lambda: from_qiskit(unitary(2).control(1, annotated=False)),
    "A controlled 4-qubit unitary": lambda: from_qiskit(unitary(4).control(1, annotated=False)),
    "UCC doubles on 4 qubits": lambda: from_qiskit(doubles(0)),
    "UCC doubles on 12 qubits": lambda: from_qiskit(doubles(8)),
    "A 10-qubit projector": lambda: from_qiskit(
        lib.PauliEvolutionGate(SparseObservable("1" * 10), 0.3)
    ),
    "X with 8 controls": lambda: from_qiskit(lib.MCXGate(8)),
    "X with 100 controls": lambda: from_qiskit(lib.MCXGate(100)),
    "Ry with 6 controls": lambda: from_qiskit(lib.RYGate(0.3).control(6, annotated=False)),
}


def counts(name):
    program, circuit = CASES[name]()
    ours = cb.dumps(program, gate_set=DEVICE_GATES).count("CZ")
    return ours, transpiled(circuit).count_ops()["cz"]
