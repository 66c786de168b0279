"""Gates that one of Qiskit's methods has changed, while their types and base gates stayed."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, random_unitary

import cqasm_bridge as cb


def controlled_matrix(width, controls, **options):
    gate = lib.UnitaryGate(random_unitary(2**width, seed=1))
    return gate.control(controls, annotated=False, **options)


GATES = {
    "controlled matrix": lambda: controlled_matrix(1, 1),
    "open control": lambda: controlled_matrix(1, 1, ctrl_state=0),
    "wider matrix": lambda: controlled_matrix(2, 1),
    "five controls": lambda: controlled_matrix(1, 5),
    "controlled rotation": lambda: lib.RYGate(0.3).control(5, annotated=False),
    "mcx": lambda: lib.MCXGate(5),
    "mcphase": lambda: lib.MCPhaseGate(0.3, 3),
    "rzx": lambda: lib.RZXGate(0.3),
    "qft": lambda: lib.QFTGate(3),
}


def of(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def with_new_parameters(gate):
    gate.params = [each + 0.4 if np.isscalar(each) else each @ each for each in gate.params]
    return of(gate)


CHANGES = {
    "reversed": lambda gate: of(gate).reverse_ops(),
    "reversed twice": lambda gate: of(gate).reverse_ops().reverse_ops(),
    "reversed and inverted": lambda gate: of(gate).reverse_ops().inverse(),
    "reversed and controlled": lambda gate: of(gate.reverse_ops().control(1, annotated=False)),
    "new parameters": with_new_parameters,
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", GATES)
def test_a_changed_gate_means_what_operator_says(name, change):
    gate = GATES[name]()
    assert gate.definition is not None  # Which caches it, as drawing or decomposing would.
    circuit = CHANGES[change](gate)
    program = cb.from_qiskit(circuit)
    assert np.abs(Operator(cb.to_qiskit(program)).data - Operator(circuit).data).max() < 1e-8
    assert cb.equivalent(circuit, program, up_to_global_phase=False)


def test_the_checker_tells_a_reversed_gate_from_the_original():
    circuit = of(controlled_matrix(1, 1))
    assert not Operator(circuit).equiv(Operator(circuit.reverse_ops()))
    assert not cb.equivalent(circuit.reverse_ops(), circuit)


def test_a_wide_reversed_gate_is_not_taken_by_its_definition():
    gate = lib.QFTGate(14)
    assert gate.definition is not None
    with pytest.raises(cb.CqasmError, match="qft_reverse"):
        cb.from_qiskit(of(gate).reverse_ops())
    with pytest.raises(cb.CqasmError, match="qft_reverse"):
        cb.compare(of(gate).reverse_ops(), of(gate))
