"""Qiskit's synthesis of controlled gates and of CNOT, for the writer."""

from __future__ import annotations

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import CHGate, CXGate, UnitaryGate
from qiskit.synthesis import TwoQubitBasisDecomposer

from cqasm_bridge.ir.fragment import Fragment
from cqasm_bridge.ir.gates import Action
from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.qiskit_interop.gates import instructions_for
from cqasm_bridge.qiskit_interop.importer import fragment_of_circuit


def decomposed(action: Action) -> Fragment:
    """Return a controlled one-qubit gate in simpler gates. The size is at most quadratic."""
    if action == Action(1, "H"):  # One CNOT, where `cu` takes two.
        return fragment_of_circuit(CHGate().definition)
    circuit = QuantumCircuit(action.controls + 1)
    for instruction in instructions_for(action, circuit.qubits)[0]:
        circuit.compose(instruction.operation.definition, instruction.qubits, inplace=True)
    return fragment_of_circuit(circuit)


def cnot_from(block: Fragment, matrix: Matrix) -> Fragment:
    """Return CNOT, up to phase, in one-qubit gates and a two-qubit block with this matrix."""
    circuit = TwoQubitBasisDecomposer(UnitaryGate(matrix))(CXGate().to_matrix())
    fragment = Fragment()
    for instruction in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        local = len(qubits) == 1
        fragment.include(Fragment.of_matrix(instruction.matrix) if local else block, qubits)
    return fragment
