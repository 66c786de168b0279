"""A circuit goes wherever a program does, and keeps the gates and keys that both sides have."""

import cirq
import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, Statevector

import cqasm_bridge as cb
from tests.support.oracles import ALL_NAMES, assert_close, assert_counts_follow, cirq_matrix
from tests.support.programs import random_conditional_program, random_program, v3
from tests.support.qiskit_circuits import holding, ising_step

QUBITS = cirq.LineQubit.range(4)
TWINS = {
    "rzz": (lib.RZZGate(0.3), cirq.ZZPowGate),
    "rxx": (lib.RXXGate(-np.pi / 2), cirq.XXPowGate),
    "ryy": (lib.RYYGate(7.0), cirq.YYPowGate),
    "xx_plus_yy": (lib.XXPlusYYGate(0.3), cirq.ISwapPowGate),
    "phased": (lib.XXPlusYYGate(0.3, 0.8), cirq.PhasedISwapPowGate),
}


@pytest.mark.parametrize("name", TWINS)
def test_a_gate_that_both_frameworks_have_stays_one_gate(name):
    gate, kind = TWINS[name]
    there = cb.to_cirq(holding(gate))
    assert [type(operation.gate) for operation in there.all_operations()] == [kind]
    assert_close(cirq_matrix(there), Operator(gate).data)
    other = cirq.Circuit(next(there.all_operations()).gate.on(*QUBITS[1::-1]) ** 0.7)
    assert cb.to_qiskit(other).count_ops() == {gate.name: 1}
    assert_close(Operator(cb.to_qiskit(other)).data, cirq_matrix(other))
    for program in (cb.from_qiskit(holding(gate)), cb.from_cirq(other)):
        assert {step.name for step in program.instructions} <= set(ALL_NAMES)


def test_a_kept_gate_under_a_control_or_a_condition():
    circuit = cirq.Circuit((cirq.ZZ(*QUBITS[:2]) ** 0.3).controlled_by(QUBITS[2]))
    assert_close(Operator(cb.to_qiskit(circuit)).data, cirq_matrix(circuit))
    dynamic = QuantumCircuit(2, 1)
    dynamic.measure(0, 0)
    with dynamic.if_test((0, 1)):
        dynamic.ryy(0.4, 0, 1)
    assert cb.equivalent(dynamic, cb.to_cirq(dynamic))


@pytest.mark.parametrize("form", [lambda circuit: circuit, cb.to_cirq], ids=["qiskit", "cirq"])
def test_every_function_takes_a_circuit(form, tmp_path):
    original = QuantumCircuit(2)
    original.ry(1.0, 0)
    original.rxx(0.7, 0, 1)
    circuit, expected = form(original), Statevector(original)
    assert_close(cb.unitary(circuit), Operator(original).data)
    assert_close(cb.statevector(circuit), expected.data)
    assert cb.probabilities(circuit) == pytest.approx(expected.probabilities_dict())
    cb.dump(circuit, tmp_path / "out.cq")
    assert (tmp_path / "out.cq").read_text() == cb.dumps(circuit)
    assert cb.cross_check(circuit).ok
    for backend in ("aer", "cirq", "reference"):
        (result,) = cb.submit([circuit], backend, seed=1).result()
        assert_counts_follow(result.counts, expected.probabilities_dict())


def test_run_follows_an_evolution_gates_formula():
    gate = ising_step(9)
    counts = cb.run(holding(gate), shots=2000, seed=1).counts
    assert_counts_follow(counts, Statevector(gate.definition).probabilities_dict())
    assert len(cb.to_cirq(holding(gate), evolution="formula")) < 100


def test_a_key_comes_back_whole():
    original = cirq.Circuit(
        cirq.X(QUBITS[2]),
        cirq.measure(*QUBITS[2::-1], key="m", invert_mask=(False, True)),
        cirq.X(QUBITS[3]).with_classical_controls(cirq.BitMaskKeyCondition("m", -1, 6, True)),
        cirq.measure(QUBITS[3], key="n"),
    )
    back = cb.to_cirq(cb.to_qiskit(original), keys="registers")
    found, expected = (cirq.Simulator().run(c).measurements for c in (back, original))
    assert {key: found[key].tolist() for key in found} == {"m": [[1, 1, 0]], "n": [[1]]}
    assert all((found[key] == expected[key]).all() for key in expected)


def test_only_a_register_that_is_measured_once_and_whole_gets_one_key():
    registers = [ClassicalRegister(2, name) for name in ("apart", "twice", "half", "chained")]
    circuit = QuantumCircuit(QuantumRegister(2), *registers)
    circuit.measure(0, 0)
    circuit.x([0, 1])
    circuit.measure([1, 0, 1, 1, 0, 0], [1, 2, 3, 3, 4, 6])
    circuit.cx(0, 1)
    circuit.measure(1, 7)
    there = cb.to_cirq(circuit, keys="registers")
    expected = {"apart", "twice[0]", "twice[1]", "half[0]", "chained[0]", "chained[1]"}
    assert there.all_measurement_key_names() == expected
    assert cb.equivalent(circuit, there)
    with pytest.raises(cb.CqasmError, match="'bits' or 'registers'"):
        cb.to_cirq(v3(""), keys="whole")


@pytest.mark.parametrize("seed", range(20))
def test_register_keys_change_nothing_else(seed):
    whole = random_conditional_program(seed).replace("qubits 3\n", "qubits 3\nh q\nmeasure q\n")
    lines = [line for line in whole.split("\n") if not line.startswith(("measure_y", "measure q["))]
    for text in ("\n".join(lines), random_program(seed, kind="dynamic")):
        there = cb.to_cirq(text, keys="registers")
        assert cb.equivalent(text, there)
        assert cb.probabilities(there) == pytest.approx(cb.probabilities(text))
