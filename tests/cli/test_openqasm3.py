"""OpenQASM 3 means what its specification says. Expected circuits are built in Qiskit."""

import importlib.util
import io
import itertools
import math

import cirq
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator

import cqasm_bridge as cb
from tests.cli.test_formats import as_qpy, convert, written
from tests.support.oracles import assert_close, assert_close_up_to_phase

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def read(body):
    return qpy.load(io.BytesIO(written(HEADER + body, "qpy")))[0]


def built(*steps):
    circuit = QuantumCircuit(4)
    for name, *arguments in steps:
        getattr(circuit, name)(*arguments)
    return circuit


@pytest.mark.parametrize(
    ("body", "steps"),
    [
        (
            "gate g(theta, phi) a { rx(theta) a; rz(phi) a; } g(1, 2) q[0];",
            [("rx", 1, 0), ("rz", 2, 0)],
        ),
        ("gate g(z, unused, a) r { ry(z/2 - a) r; } g(1, 5, 3) q[1];", [("ry", -2.5, 1)]),
        (
            "gate f(y, x) b, a { crx(y) b, a; rz(x) a; } gate g(x, y) a, b { f(x, y) a, b; }"
            "inv @ g(1, 2) q[3], q[0];",
            [("rz", -2, 0), ("crx", -1, 3, 0)],
        ),
        ("x q[1:-1];", [("x", [1, 2, 3])]),
        ("x q[2:-1:0];", [("x", [2, 1, 0])]),
        ("x q[-1]; h q[-4:2:-1]; y q[{1}];", [("x", 3), ("h", [0, 2]), ("y", 1)]),
        ("cx q[3:-1:2], q[:1]; cz q[0], q[2:];", [("cx", [3, 2], [0, 1]), ("cz", 0, [2, 3])]),
        ("let r = q[3:3] ++ q[0:1]; cx r[0], r[-1];", [("cx", 3, 1)]),
        ("const int n = 3; for int i in [0:n-1] { h q[i]; }", [("h", [0, 1, 2])]),
        (
            "for uint i in [3:-1:1] { for int j in {0} { if (i != 2) cp(pi/2**i) q[i], q[j]; } }",
            [("cp", math.pi / 8, 3, 0), ("cp", math.pi / 2, 1, 0)],
        ),
        ("rx(-2**2 + 2**3**2 - 511.5) q[0]; x q[7/2]; x q[-7/4];", [("rx", -3.5, 0)]),
        ("rx(arccos(0) + sqrt(4) + τ) q[0];", [("rx", 2.5 * math.pi + 2, 0)]),
        ("const angle a = 7.0; rx(a) q[0];", [("rx", 7 - math.tau, 0)]),
        ("negctrl @ ctrl @ x q[0], q[1], q[2];", [("x", 0), ("ccx", 0, 1, 2), ("x", 0)]),
        ("pow(0.5) @ rz(3*pi) q[0]; pow(-2) @ t q[1];", [("rz", -math.pi / 2, 0), ("sdg", 1)]),
        ("ctrl @ gphase(0.5) q[2];", [("p", 0.5, 2)]),
        ("gate g a { gphase(0.5); } ctrl @ pow(3) @ g q[2], q[0];", [("p", 1.5, 2)]),
    ],
)
def test_gates(body, steps):
    assert_close(Operator(read(f"qubit[4] q; {body}")).data, Operator(built(*steps)).data)


def test_a_quotient_of_integers_is_an_integer_with_a_warning():
    done = convert(HEADER + "qubit q;\nrx(1/2) q;", "cqasm")
    assert "Rx(0.0)" in done.stdout
    assert "line 4: a quotient of integers" in done.stderr
    assert convert(HEADER + "qubit[2] q; rx(4/2) q[1/2]; rx(1.0/2) q;", "cqasm").stderr == ""


@pytest.mark.parametrize(
    ("test", "values"),
    [
        ("c[0] == 1", {1, 3}),
        ("c[1] != true", {0, 1}),
        ("!c[0]", {0, 2}),
        ("c != 0", {1, 2, 3}),
        ('c == "10"', {2}),
        ("int[2](c) == 1", {1}),
        ("int[2](c) == -1", {3}),
        ("int[2](c) == 2", {2}),
        ("int[2](c) < 0", {2, 3}),
        ("int[2](c) >= -1", {0, 1, 3}),
        ("1 < uint[2](c)", {2, 3}),
        ("int(c) == 3", {3}),
        ("c == 4", set()),
        ("c[0] && !c[1] || c == 2", {1, 2}),
        ("(c & 2) == 2", {2, 3}),
        ("bool(c[0] ^ c[1])", {1, 2}),
    ],
)
def test_conditions(test, values):
    body = f"qubit[4] q; bit[2] c; bit[2] d; h q[0:1]; c = measure q[0:1]; if ({test}) x q[2];"
    circuit = read(body + " else x q[3]; d = measure q[2:3];")
    expected = {f"{'01' if value in values else '10'}{value:02b}": 0.25 for value in range(4)}
    assert cb.probabilities(circuit) == pytest.approx(expected)


def test_what_cirq_writes():
    a, b = cirq.LineQubit.range(2)
    steps = [cirq.X(a), cirq.measure(a, key="m"), cirq.X(b).with_classical_controls("m")]
    text = cirq.Circuit(steps, cirq.measure(b, key="n")).to_qasm(version="3.0")
    circuit = qpy.load(io.BytesIO(written(text, "qpy")))[0]
    assert cb.probabilities(circuit) == pytest.approx({"11": 1})


@pytest.mark.parametrize(
    "angle", [lambda a, b: a / b, lambda a, b: a * a - b, lambda a, b: -(a**b) + a.arctan()]
)
def test_powers_and_functions_are_written_and_read(angle):
    a, b = Parameter("a"), Parameter("b")
    circuit = QuantumCircuit(1)
    circuit.rx(angle(a, b), 0)
    text = written(as_qpy(circuit), "qasm3", "--verify")
    assert b" atan" not in text
    back = qpy.load(io.BytesIO(written(text, "qpy")))[0]
    for values in itertools.permutations([0.7, 1.9]):
        found, expected = (Operator(c.assign_parameters(values)).data for c in (back, circuit))
        assert_close_up_to_phase(found, expected)


def test_a_function_that_the_language_lacks_is_not_written():
    circuit = QuantumCircuit(1)
    circuit.rx(abs(Parameter("a")), 0)
    assert "no function 'abs'" in convert(as_qpy(circuit), "qasm3").stderr


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("def f(qubit a) { h a; }", "a subroutine"),
        ("int n = 3;", "a classical variable"),
        ("c[0] = 1;", "an assignment"),
        ("while (c[0]) { h q; }", "'while'"),
        ("for int i in [0:1] { break; }", "'break'"),
        ('include "other.inc";', "only stdgates.inc"),
        ("x q[0:2];", "out of range"),
        ("x q[1:0];", "selects nothing"),
        ("gate g a { x q; } g q[0];", "unknown name 'q'"),
        ("gate g a { g a; }", "unknown gate 'g'"),
        ("rx(1/0) q;", "division by zero"),
        ("cx q[0], q[0];", "duplicate"),
        ("x q q;", "unexpected 'q'"),
    ],
)
def test_refusals_have_a_name_and_a_line(body, words):
    done = convert(f"{HEADER}qubit[2] q; bit[2] c;\n{body}", "cqasm")
    assert (done.exit_code, done.stdout) == (1, "")
    assert done.stderr.startswith("<stdin>:4: error: ")
    assert words in done.stderr


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("qubit[4] q; x q[-1];", "[qasm3]"),
        ("qubit[4] q; x q[1:-1];", "[qasm3]"),
        ("qubit q; rx(1/2) q;", "[qasm3]"),
        ('include "other.inc";', "[qasm3]"),
        ("qubit[0x10000000] q;", "[qasm3]"),
        ("qubit[1000*3000] q;", "[qasm3]"),
        ("qubit /* wide */ [3000000] q;", "100,000 qubits"),
    ],
)
def test_the_built_in_reader_gets_only_what_it_reads_rightly(body, words, monkeypatch, capfd):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    done = convert(HEADER + body, "cqasm")
    assert (done.exit_code, words in done.stderr, capfd.readouterr().err) == (1, True, "")
