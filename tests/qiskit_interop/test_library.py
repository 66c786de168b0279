"""Evolution gates, and operations that have no plain definition."""

import numpy as np
import pytest
import scipy.linalg
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, Pauli, SparseObservable, SparsePauliOp
from qiskit_aer.library import SaveStatevector

import cqasm_bridge as cb
from tests.support.oracles import assert_close
from tests.support.qiskit_circuits import holding, ising_step


def in_plain_gates(circuit):
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)


def test_the_formula_is_followed_at_any_depth():
    nested = holding(holding(holding(ising_step(3)).to_gate()).to_gate().inverse(annotated=True))
    program = cb.from_qiskit(nested, evolution="formula")
    assert_close(cb.unitary(program), Operator(ising_step(3).definition).adjoint().data)


@pytest.mark.parametrize("width", [8, 40])
def test_the_formula_costs_what_qiskit_sends(width):
    circuit = holding(ising_step(width))
    text = cb.dumps(cb.from_qiskit(circuit, evolution="formula"), gate_set=["Rx", "Rz", "CZ"])
    assert 0 < text.count("CZ") <= in_plain_gates(circuit).count_ops()["cx"]


def test_the_default_is_exact_and_names_the_option():
    gate = ising_step(3)
    with pytest.warns(cb.CqasmWarning, match="evolution='formula'") as caught:
        program = cb.from_qiskit(holding(gate).compose(holding(ising_step(3))))
    assert len(caught) == 1
    assert_close(cb.unitary(program), scipy.linalg.expm(-0.8j * gate.operator.to_matrix()))
    with pytest.raises(cb.CqasmError, match="evolution='formula'"):
        cb.from_qiskit(holding(ising_step(9)))
    with pytest.raises(cb.CqasmError, match="'exact' or 'formula'"):
        cb.from_qiskit(QuantumCircuit(), evolution="trotter")


@pytest.mark.parametrize("labels", [["1+r"], ["0Xr", "1Yl"], ["ZZ1", "XX0", "III"], ["I0I", "I1I"]])
def test_projectors_evolve_exactly(labels):
    observable = SparseObservable.from_list([(text, 0.3 + i) for i, text in enumerate(labels)])
    matrix = SparsePauliOp.from_sparse_observable(observable).to_matrix()
    program = cb.from_qiskit(holding(lib.PauliEvolutionGate(observable, 0.7)))
    assert_close(cb.unitary(program), scipy.linalg.expm(-0.7j * matrix))


@pytest.mark.parametrize("label", ["I", "II", "XIY", "-ZZ"])
def test_a_pauli_rotation_keeps_its_phase(label):
    if not hasattr(lib, "PauliProductRotationGate"):  # The oldest Qiskit has no such gate.
        gate = lib.PauliEvolutionGate(SparsePauliOp(label), 0.15)
    else:
        gate = lib.PauliProductRotationGate(Pauli(label), 0.3)
    expected = scipy.linalg.expm(-0.15j * Pauli(label).to_matrix())
    assert_close(cb.unitary(cb.from_qiskit(holding(gate))), expected)


def test_a_gate_with_only_to_matrix():
    class Custom(Gate):
        def to_matrix(self):
            return lib.ECRGate().to_matrix() * 1j

    program = cb.from_qiskit(holding(Custom("custom", 2, [])))
    assert_close(cb.unitary(program), lib.ECRGate().to_matrix() * 1j)


def test_a_weighted_sum_is_what_the_transpiler_builds_with_spare_qubits():
    gate = lib.WeightedSumGate(3, [1, 3, 2])
    theirs = Operator(in_plain_gates(holding(gate, spare=3))).data[:64, :64]
    assert np.isclose(abs(theirs).max(axis=0), 1).all()
    assert_close(cb.unitary(cb.from_qiskit(holding(gate))), theirs)


def test_an_operation_that_only_a_plugin_can_synthesise():
    class Bare(lib.ModularAdderGate):
        def _define(self):
            pass

    expected = Operator(lib.ModularAdderGate(2)).data
    assert_close(cb.unitary(cb.from_qiskit(holding(Bare(2)))), expected)


def test_snapshots_are_dropped_with_a_warning():
    with pytest.warns(cb.CqasmWarning, match="save_statevector"):
        assert cb.from_qiskit(holding(SaveStatevector(2))).instructions == ()


@pytest.mark.ibm
def test_ibms_own_measurements_and_resets():
    from qiskit_ibm_runtime.circuit.library import mid_circuit_measure as ibm

    circuit = QuantumCircuit(1, 4)
    for bit, kind in enumerate([ibm.MidCircuitMeasure, ibm.MidCircuitMeasure, ibm.MeasureReset]):
        circuit.x(0)
        circuit.append(kind(), [0], [bit])
    circuit.x(0)
    circuit.append(ibm.MidCircuitReset(), [0])
    circuit.measure(0, 3)
    assert cb.probabilities(cb.from_qiskit(circuit)) == pytest.approx({"0101": 1})
