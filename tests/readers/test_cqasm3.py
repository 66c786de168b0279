"""What cQASM 3 text means."""

import math
import warnings

import numpy as np
import pytest

import cqasm_bridge as cb
from tests.support import oracles
from tests.support.oracles import assert_close, controlled, gate_matrix, principal_power
from tests.support.programs import lone_gate, v3


def steps(body, qubits=5, bits=5):
    return [(step.name, *step.qubits) for step in cb.loads(v3(body, qubits, bits)).instructions]


def angle(expression):
    return cb.loads(lone_gate(f"Rx({expression})", 1)).instructions[0].params[0]


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        *((f"{name} q[0]", gate_matrix(name)) for name in oracles.STANDARD_NAMES[:13]),
        *((f"{name}(pi) q[0]", gate_matrix(name, [math.pi])) for name in ("Rx", "Ry", "Rz")),
        *((f"{name} q[0], q[1]", gate_matrix(name)) for name in ("CNOT", "CZ", "SWAP")),
        ("Rx(pi/2) q[0]", np.array([[1, -1j], [-1j, 1]]) / 2**0.5),
        ("CR(pi) q[0], q[1]", np.diag([1, 1, 1, -1])),
        ("CRk(2) q[0], q[1]", np.diag([1, 1, 1, 1j])),
        ("CRk(2) q[1], q[0]", np.diag([1, 1, 1, 1j])),
        ("inv.X q", oracles.X),
        ("inv.X q[0]", oracles.X),
        ("pow(2).T q", np.diag([1, 1j])),
        ("pow(pi/2).X q[0]", principal_power(oracles.X, math.pi / 2)),
        ("inv.pow(2).X q", np.eye(2)),
        ("ctrl.X q[0], q[1]", controlled(oracles.X)),
        ("ctrl.Z q[0], q[1]", np.diag([1, 1, 1, -1])),
        ("ctrl.inv.X q[0], q[1]", controlled(oracles.X)),
        ("X q[0,1]", np.kron(oracles.X, oracles.X)),
    ],
)
def test_statements_of_the_specification(statement, expected):
    assert_close(cb.unitary(v3(statement, len(expected) // 2)), expected)


def test_the_specifications_half_power():
    with pytest.warns(cb.CqasmWarning, match="quotient"):
        matrix = cb.unitary(v3("ctrl.pow(1/2).inv.X q[0], q[1]", 2))
    assert_close(matrix, controlled(gate_matrix("X90")))


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("X q", "X q[0]; X q[1]; X q[2]; X q[3]; X q[4]"),
        ("X q[1:3]", "X q[1]; X q[2]; X q[3]"),
        ("X q[0,2,4]", "X q[0]; X q[2]; X q[4] "),
        ("X q[4, 0, 2:3, 0]", "X q[4]; X q[0]; X q[2]; X q[3]; X q[0]"),
        ("CNOT q[0, 1], q[3, 2]", "CNOT q[0], q[3]; CNOT q[1], q[2]"),
        ("CCX q[0:1], q[1:2], q[3:4]", "CCX q[0], q[1], q[3]; CCX q[1], q[2], q[4]"),
        ("b[1, 3] = measureX q[3:4]", "b[1] = measure(1, 0, 0) q[3]; b[3] = measureX q[4]"),
        ("b[0] = measureZ q[0]", "b[0] = measure q[0]"),
        ("wait(2) q[0:1]; reset q[0:1]", "wait(2) q[0]; wait(2) q[1]; reset q[0]; reset q[1]"),
        ("CNOT (q[0]), +q[1]; X(q[2])", "CNOT q[0], q[1]; X q[2]"),
        ("(b[0]) = measure (q[1])", "b[0] = measure q[1]"),
        ("X /* a\nb */ q[1 + 1] // c", "X q[2]"),
        ("X q[7/2]; CRk(7/2*2) q[0], q[1]", "X q[3]; CRk(6) q[0], q[1]"),
        ("wait(5/2) q[true]", "wait(2) q[1]"),
    ],
)
def test_two_spellings_are_one_program(short, long):
    assert cb.loads(v3(short, 5, 5)) == cb.loads(v3(long, 5, 5))


def test_a_barrier_is_one_instruction():
    assert steps("barrier q[3, 0:1, 3]") == [("barrier", 3, 0, 1)]


def test_gate_names_are_free_for_registers():
    assert steps("qubit X; qubit sin; X X; Rx(sin(1)) sin") == [("X", 5), ("Rx", 6)]


def test_asm_is_kept_verbatim_and_in_place():
    raw = " a ' \" // b\n/* c */\u00a0−; X q\n"
    first, asm, last = cb.loads(v3(f"H q[0]\nasm(Spin) '''{raw}'''\nH q[0]")).instructions
    assert (first.name, asm.asm, last.name) == ("H", ("Spin", raw), "H")


def test_init_may_follow_barrier_and_wait():
    assert steps("barrier q[0]; wait(1) q[0]; X q[1]; init q[0]")[-1] == ("init", 0)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-2**2", 4),
        ("2**3**2", 512),
        ("2**-1", 0.5),
        ("1 + 2 * 3 - 4", 3),
        ("-7 % 3", -1),
        ("7 % -3", 1),
        ("1 << 2 + 1", 8),
        ("-8 >> 1", -4),
        ("6 & 3 ^ 1 | 8", 11),
        ("~5", -6),
        ("1 < 2 == true", 1),
        ("true || false ^^ true && true", 1),
        ("!true ? 1 : false ? 2 : 3.5", 3.5),
        ("tau - 2 * pi + log(eu)", 1),
        ("sqrt(4) + abs(-1) + acosh(1)", 3),
        ("4/2", 2),
        ("1.0/2", 0.5),
        ("(7/2) % 2", 1),
        ("1. + .5 + 1.e1", 11.5),
        ("9223372036854775807 - 9223372036854775806", 1),
    ],
)
def test_expressions(expression, value):
    assert angle(expression) == value


@pytest.mark.parametrize(
    ("expression", "value", "column", "mend"),
    [
        ("1/2", 0.5, 5, "1.0/2"),
        ("3/4*pi", 0.75 * math.pi, 5, "1.0/2"),
        ("1/(1/2)", 2, 8, "1.0/2"),
        ("1/2 > 0", 1, 5, "1.0/2"),
        ("1e-05", 1e-5, 4, "1.0e-05"),
        ("−1.5", -1.5, 4, "'-'"),
        ("1.0e−1", 0.1, 4, "'-'"),
        ("1\u00a0+ 1", 2, 5, "plain space"),
    ],
)
def test_what_only_we_accept_warns_once_or_is_refused(expression, value, column, mend):
    text = v3(f"Rx({expression}) q[0]\nRy({expression}) q[1]")
    with pytest.warns(cb.CqasmWarning) as caught:
        program = cb.loads(text)
    assert [step.params for step in program.instructions] == [(value,)] * 2
    (warning,) = caught
    assert f":3:{column}:" in str(warning.message)
    assert mend in str(warning.message)
    assert warning.filename == __file__
    with pytest.raises(cb.CqasmError) as refusal:
        cb.loads(text, strict=True)
    assert (refusal.value.line, refusal.value.column) == (3, column)


def test_pasted_characters_in_comments_are_no_concern():
    with warnings.catch_warnings(action="error"):
        assert steps("X q[0] // −\u00a0π") == [("X", 0)]
