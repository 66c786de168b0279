"""What `convert` writes loads in the format's own reader, and what others write loads here."""

import io
import math
import random
import re

import cirq
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, qpy
from qiskit.circuit.classical import expr

import cqasm_bridge as cb
from tests.support.command import QASM2, as_qpy, convert, written
from tests.support.oracles import ALL_NAMES, assert_same_distribution, gate_width
from tests.support.programs import call, lone_gate, v3
from tests.support.qiskit_circuits import holding, ising_step

READERS = {
    "qasm2": lambda content: cb.from_qiskit(qasm2.loads(content.decode())),
    "qasm3": lambda content: cb.from_qiskit(qasm3.loads(content.decode())),
    "qpy": lambda content: cb.from_qiskit(qpy.load(io.BytesIO(content))[0]),
    "cirq": lambda content: cb.from_cirq(cirq.read_json(json_text=content.decode())),
}
NAMES = "x x_ h p u r sin im if gate U CX Q _a reg_Q ecr sxdg q0 param0 delay pi_ dt end c".split()


def random_circuit(rng, one_register):
    names = rng.sample(NAMES, 4)
    first, second = ClassicalRegister(rng.randint(1, 3), names[0]), ClassicalRegister(1, names[1])
    circuit = QuantumCircuit(QuantumRegister(2, names[2]), QuantumRegister(1, names[3]))
    circuit.add_register(first, second)
    circuit.ry(1.0, range(3))
    circuit.ecr(0, 2)
    circuit.sxdg(1)
    for bit in circuit.clbits:
        circuit.measure(rng.randrange(3), bit)
    for _ in range(3):
        a, b = (rng.choice(first if one_register else circuit.clbits) for _ in range(2))
        logic = [expr.logic_and, expr.logic_or, expr.bit_xor]
        tests = [(a, 1), (first, 1), (second, 0), expr.not_equal(first, 1)]
        with circuit.if_test(rng.choice([*tests, *(join(a, b) for join in logic)])):
            circuit.rx(rng.random(), rng.randrange(3))
            circuit.swap(0, 2)
    circuit.measure(0, second[0])
    return circuit


@pytest.mark.parametrize("kind", READERS)
@pytest.mark.parametrize("seed", range(25))
def test_any_names_and_conditions(kind, seed):
    circuit = random_circuit(random.Random(seed), one_register=kind == "qasm2")
    program, back = cb.from_qiskit(circuit), READERS[kind](written(as_qpy(circuit), kind))
    assert_same_distribution(cb.probabilities(back), cb.probabilities(program))
    assert [size for _, size in back.qubit_registers] == [2, 1]


@pytest.mark.parametrize("kind", READERS)
def test_every_gate(kind):
    gates = [(call(name), gate_width(name)) for name in ALL_NAMES]
    gates += [(f"ctrl.{call(name)}", 2) for name in ("Rx", "Ry", "Rz", "U", "X90", "H", "Rn")]
    lines = [lone_gate(gate, width).split("\n")[2] for gate, width in gates]
    wide = "CCCX0,1,2,3; CCCCX0,1,2,3,4; CCCRy(0.3)0,1,2,3; CCCCH0,1,2,3,4; CCCZ0,1,2,3"
    for text, program in ((t := v3("\n".join(lines)), t), (wide, cb.from_shorthand(wide))):
        assert cb.equivalent(READERS[kind](written(text, kind, "--verify")), program)


def test_a_name_is_kept_unless_it_clashes():
    text = written("version 3; qubit r; qubit x; X r", "qasm2").decode()
    assert "qreg r[1];\nqreg x_[1];" in text


def test_openqasm_2_refuses_a_condition_on_two_registers():
    circuit = QuantumCircuit(QuantumRegister(1), ClassicalRegister(1), ClassicalRegister(1))
    with circuit.if_test(expr.logic_and(*circuit.clbits)):
        circuit.x(0)
    done = convert(as_qpy(circuit), "qasm2")
    assert (done.exit_code, done.stdout, "one register" in done.stderr) == (1, "", True)


@pytest.mark.parametrize(
    "body",
    [
        "qreg q[2]; creg m[1]; x q[0]; measure q[0] -> m[0]; if(m==1) x q[1];",
        "qreg q[2]; creg m[2]; measure q -> m; if(m==0) x q[1]; if(m==0) h q[0];",
        "qreg p[1]; qreg sx[1]; swap p[0], sx[0];",
    ],
)
def test_openqasm_2_to_openqasm_2(body):
    text = written(QASM2 + body, "qasm2", "--verify").decode()
    assert qasm2.loads(text).count_ops().get("if_else", 0) == body.count("if(")


def test_our_own_definitions_read_back_as_the_gates():
    text = v3("X90 q[0]\nSWAP q[0], q[1]")
    assert cb.loads(written(written(text, "qasm2"), "cqasm").decode()) == cb.loads(text)


def test_physical_qubits():
    text = 'OPENQASM 3; include "stdgates.inc"; x $1;'
    assert cb.equivalent(qasm3.loads(text), v3("X q[1]", 2))
    assert cb.loads(written(text, "cqasm", "--verify").decode()) == cb.loads(v3("X q[1]", 2))


@pytest.mark.parametrize("kind", READERS)
def test_a_wait_is_written_with_its_unit_or_refused(kind):
    text = v3("wait(5) q[0]; wait(6) q[0]", 1)
    done = convert(text, kind, "--cycle-time", "20e-9")
    if kind in ("qpy", "qasm2"):
        assert (done.exit_code, done.stdout, "not in seconds" in done.stderr) == (1, "", True)
    else:
        back = written(done.stdout_bytes, "cqasm", "--cycle-time", "10e-9").decode()
        assert cb.loads(back) == cb.loads(v3("wait(10) q[0]; wait(12) q[0]", 1))
    back = convert(written(text, kind), "cqasm")
    assert cb.loads(back.stdout) == cb.loads(text)
    assert ("warning" in back.stderr) == kind.startswith("qasm")


def test_a_key_condition_keeps_its_index():
    a, b = cirq.LineQubit.range(2)
    first = cirq.KeyCondition(cirq.MeasurementKey("m"), index=0)
    steps = [cirq.X(a), cirq.measure(a, key="m")] * 2
    circuit = cirq.Circuit(
        steps, cirq.X(b).with_classical_controls(first), cirq.measure(b, key="n")
    )
    program = READERS["qpy"](written(cirq.to_json(circuit), "qpy"))
    assert cb.probabilities(program) == pytest.approx({"101": 1})


def test_a_vendors_gate_is_read_where_its_package_is_installed():
    expected = cirq.Circuit(cirq.FSimGate(math.pi / 2, math.pi / 6).on(*cirq.LineQubit.range(2)))
    text = re.sub(r'"FSimGate".*?}', '"SycamoreGate"}', cirq.to_json(expected, indent=None))
    assert cb.equivalent(written(text, "cqasm").decode(), expected, up_to_global_phase=False)


def test_the_evolution_option():
    content = as_qpy(holding(ising_step(9)))
    assert "--evolution" in convert(content, "cqasm").stderr
    assert b"CNOT" in written(content, "cqasm", "--evolution", "formula", "--verify")
