"""Qiskit circuits and gates that several tests use."""

from qiskit import QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import SuzukiTrotter


def holding(operation, spare=0):
    circuit = QuantumCircuit(operation.num_qubits + spare, operation.num_clbits)
    circuit.append(operation, range(operation.num_qubits), range(operation.num_clbits))
    return circuit


def ising_step(width):
    terms = [("ZZ", [i, i + 1], 1.0) for i in range(width - 1)]
    terms += [("X", [i], 0.7) for i in range(width)]
    hamiltonian = SparsePauliOp.from_sparse_list(terms, width)
    return lib.PauliEvolutionGate(hamiltonian, 0.4, synthesis=SuzukiTrotter(reps=2))
