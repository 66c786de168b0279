import cirq
import pytest

import cqasm_bridge as cb
from tests.support import oracles
from tests.support.oracles import assert_close, cirq_matrix, gate_matrix, gate_width
from tests.support.programs import (
    call,
    lone_gate,
    random_conditional_program,
    random_program,
    v1,
    v3,
)


def through_json(circuit):
    return cirq.read_json(json_text=cirq.to_json(circuit))


@pytest.mark.parametrize("name", oracles.ALL_NAMES)
def test_each_gate_is_exact(name):
    circuit = cb.to_cirq(lone_gate(call(name), gate_width(name)))
    assert_close(cirq_matrix(through_json(circuit)), gate_matrix(name), 1e-14)


@pytest.mark.parametrize("seed", range(30))
def test_random_programs_survive_json_and_draw(seed):
    text = random_program(seed, width=4, length=20)
    circuit = through_json(cb.to_cirq(text))
    assert_close(cirq_matrix(circuit), cb.unitary(text))
    assert "┌" not in "".join(line for line in str(circuit).splitlines() if line.startswith("0:"))


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ("H", cirq.H),
        ("X90", cirq.X**0.5),
        ("mY90", cirq.Y**-0.5),
        ("T", cirq.T),
        ("pow(0.25).X", cirq.X**0.25),
        ("Rz(0.3)", cirq.rz(0.3)),
        ("CNOT", cirq.CNOT),
        ("CRk(3)", cirq.CZ**0.25),
        ("CV", cirq.CX**0.5),
        ("ctrl.Ry(0.3)", cirq.ControlledGate(cirq.ry(0.3))),
        ("ctrl.H", cirq.ControlledGate(cirq.H)),
        ("CCX", cirq.TOFFOLI),
        ("CSWAP", cirq.FREDKIN),
    ],
)
def test_gates_are_idiomatic(gate, expected):
    width = cirq.num_qubits(expected)
    assert cb.to_cirq(lone_gate(gate, width)) == cirq.Circuit(
        expected.on(*cirq.LineQubit.range(width))
    )


def test_a_large_angle_keeps_its_digits():
    assert_close(cirq_matrix(cb.to_cirq(lone_gate("Rx(1.0e12)", 1))), gate_matrix("Rx", [1e12]))


def test_idle_qubits_keep_their_place():
    circuit = cb.to_cirq(v3("X q[2]", 4))
    assert circuit.all_qubits() == set(cirq.LineQubit.range(4))
    assert cb.from_cirq(circuit) == cb.loads(v3("X q[2]", 4))


def test_the_callers_qubits():
    qubits = [cirq.GridQubit(1, 0), cirq.GridQubit(0, 0)]
    circuit = cb.to_cirq(v3("CNOT q[0], q[1]", 2), qubits=qubits)
    assert circuit == cirq.Circuit(cirq.CNOT(*qubits))
    assert cb.from_cirq(circuit, qubit_order=qubits) == cb.loads(v3("CNOT q[0], q[1]", 2))
    for wrong in (qubits[:1], qubits[:1] * 2, [0, 1], cirq.LineQid.range(2, dimension=3)):
        with pytest.raises(cb.CqasmError, match="qubits"):
            cb.to_cirq(v3("", 2), qubits=wrong)


def test_registers_come_back_whatever_is_measured_and_when():
    text = (
        "version 3\nqubit[2] y; qubit x; bit[3] z; bit unused; bit[12] a\nX y[1]\n"
        "a[10] = measure y[1]\nX y[1]\na[9] = measure y[1]\nz[0, 0] = measure y\nz[1] = measure x"
    )
    circuit = through_json(cb.to_cirq(text))
    assert cirq.measurement_key_names(circuit) == {"a[10]", "a[9]", "z[0]", "z[1]"}
    assert cirq.Simulator().run(circuit).records["a[10]"].tolist() == [[[1]]]
    program, back = cb.loads(text), cb.from_cirq(circuit)
    assert (back.qubit_registers, back.bit_registers) == (
        program.qubit_registers,
        program.bit_registers,
    )
    assert cb.probabilities(back) == {"0100000000000000": 1}


@pytest.mark.parametrize("cycle_time", [None, 2e-8, 1e-9 / 4.5])
def test_barriers_and_waits_come_back(cycle_time):
    program = cb.loads(
        v3("H q[0]; barrier q[0:1]; wait(3) q[1]; b[0] = measure q[1]; barrier q", 3, 1)
    )
    circuit = through_json(cb.to_cirq(program, cycle_time=cycle_time))
    assert cb.from_cirq(circuit, cycle_time=cycle_time) == program
    waits = [
        op.gate.duration for op in circuit.all_operations() if isinstance(op.gate, cirq.WaitGate)
    ]
    assert [wait.total_nanos() for wait in waits] == pytest.approx(
        [3e9 * cycle_time] if cycle_time else []
    )


def test_conditions_become_classical_controls():
    circuit = cb.to_cirq(v1("measure q0\nc-x b[0], q1\nc-x b[1], q1\ncond (!b1) z q1", 2))
    a, b = cirq.LineQubit.range(2)
    expected = [cirq.measure(a, key="b[0]"), cirq.X(b).with_classical_controls("b[0]"), cirq.Z(b)]
    assert list(circuit.all_operations()) == expected


@pytest.mark.parametrize("seed", range(20))
def test_conditional_programs_survive_json(seed):
    text = random_conditional_program(seed)
    back = cb.from_cirq(through_json(cb.to_cirq(text)))
    oracles.assert_same_distribution(cb.probabilities(back), cb.probabilities(text))
