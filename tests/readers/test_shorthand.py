"""The shorthand, against matrices and truth tables that are written out here."""

from functools import reduce

import cirq
import numpy as np
import pytest
from qiskit.circuit import ControlledGate

import cqasm_bridge as cb
from cqasm_bridge.shorthand import canonical, compile_operator
from tests.support.oracles import assert_close, libqasm_tree
from tests.support.programs import EXAMPLES, v3

R = 0.5**0.5
MATRICES = {
    "I": [[1, 0], [0, 1]],
    "H": [[R, R], [R, -R]],
    "X": [[0, 1], [1, 0]],
    "Y": [[0, -1j], [1j, 0]],
    "Z": [[1, 0], [0, -1]],
    **dict.fromkeys(["S", "P"], ((1, 0), (0, 1j))),
    "T": [[1, 0], [0, R + R * 1j]],
    **dict.fromkeys(["Rx(pi/2)", "ROTx(pi/2)"], ((R, -R * 1j), (-R * 1j, R))),
    **dict.fromkeys(["Ry(pi/2)", "ROTy(2*atan(1))"], ((R, -R), (R, R))),
    **dict.fromkeys(["Rz(pi/2)", "ROTz(1/2*pi)"], ((R - R * 1j, 0), (0, R + R * 1j))),
}


def matrix(text, width=None):
    return cb.unitary(cb.from_shorthand(text, width))


@pytest.mark.parametrize("name", MATRICES)
def test_single_gates(name):
    assert_close(matrix(f"{name}0"), MATRICES[name])


@pytest.mark.parametrize(
    ("operator", "wires"),
    [
        ("H0", "HIII"),
        ("X3", "IIIX"),
        ("H0 H1", "HHII"),
        ("H1 H2", "IHHI"),
        ("H0 H1 X2 X3", "HHXX"),
        ("H0 X1 H2 X3", "HXHX"),
        ("H0 H2 H1 H3", "HHHH"),
        ("H3 H2 H1 H0", "HHHH"),
    ],
)
def test_operators_and_their_canonical_form(operator, wires):
    assert_close(matrix(operator, 4), reduce(np.kron, [MATRICES[name] for name in wires[::-1]]))
    assert canonical(operator, 4) == " ".join(f"{name}{wire}" for wire, name in enumerate(wires))


@pytest.mark.parametrize(
    ("operator", "images"),
    [
        *((f"{name}1,0", [0, 3, 2, 1]) for name in ("CX", "CNOT")),
        *(
            (f"{name}2,1,0", [0, 1, 2, 7, 4, 5, 6, 3])
            for name in ("CCX", "CCNOT", "TOFF", "TOFFOLI")
        ),
        ("CTOFF0,1,2,3", [*range(14), 15, 14]),
        ("SWAP0,1", [0, 2, 1, 3]),
        ("CSWAP0,1,2", [0, 1, 2, 3, 4, 6, 5, 7]),
        ("CCSWAP0,1,2,3", [*range(13), 14, 13, 15]),
        ("ORACLE[01,10]2,0,1", [0, 5, 6, 3, 4, 1, 2, 7]),
        ("ORACLE[10]2,0,1", [0, 5, 2, 3, 4, 1, 6, 7]),
        ("ORACLE[10]2,1,0", [0, 1, 6, 3, 4, 5, 2, 7]),
        ("CORACLE[0]0,1,2", [0, 1, 2, 3, 5, 4, 6, 7]),
        ("ORACLE[]1,0", [0, 1, 2, 3]),
        ("X0; CX1,0 # a comment\nX0", [2, 1, 0, 3]),
    ],
)
def test_truth_tables(operator, images):
    assert_close(matrix(operator), np.eye(len(images))[:, images])


@pytest.mark.parametrize(
    ("operator", "expected"),
    [
        ("CH0,1", [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, R, R], [0, 0, R, -R]]),
        ("CRz(pi)1,0", np.diag([1, -1j, 1, 1j])),
        ("CP1,0", np.diag([1, 1, 1, 1j])),
        ("PHASE[11]0,1", np.diag([1, 1, 1, -1])),
        ("PHASE[10,00]0,1", np.diag([-1, -1, 1, 1])),
        ("PHASE[0]0", np.diag([-1, 1])),
        ("CPHASE[0]0,1", np.diag([1, 1, -1, 1])),
    ],
)
def test_controls_and_phases(operator, expected):
    assert_close(matrix(operator), expected)


def test_the_target_comes_first():
    assert cb.from_shorthand("CX1,0") == cb.loads(v3("CNOT q[0], q[1]", 2))


def test_canonical_form_resolves_aliases():
    assert canonical("TOFF4,1,0 P2 ROTx( 2 * pi/4 )3", 6) == "S2 Rx(pi/2)3 CCX4,1,0 I5"
    assert canonical("ORACLE[10, 01]2,0,1", 3) == "ORACLE[01,10]2,0,1"
    with pytest.raises(cb.CqasmError, match="one operator"):
        canonical("H0; H1", 2)


def test_compiled_operators_are_shared_and_hold_no_identities():
    program = compile_operator("H0 H1", 4)
    assert program is compile_operator("H1 H0", 4)
    assert program is not compile_operator("H1 H0", 3)
    assert (program.num_qubits, dict(cb.to_qiskit(program).count_ops())) == (4, {"h": 2})


def test_the_cache_is_bounded():
    first = compile_operator("Rx(0.5)0", 1)
    for number in range(1100):
        compile_operator(f"Ry({number})0", 1)
    assert compile_operator("Rx(0.5)0", 1) is not first


@pytest.mark.parametrize(
    ("text", "column", "message", "hint"),
    [
        ("H0 X4", 5, "out of range", "0 to 3"),
        ("H0 X0", 5, "used twice", "';'"),
        ("CX1,1", 5, "used twice", "';'"),
        ("CCX1,0", 1, "takes 3 wires, not 2", "each leading C"),
        ("X1,0", 1, "takes 1 wire, not 2", "each leading C"),
        ("ORACLE[1]0", 1, "at least 2 wires", "target"),
        ("Rx0", 1, "needs an angle", "Rx(pi/2)"),
        ("H(1)0", 3, "does not take an angle", "leave"),
        ("PHASE0", 1, "needs patterns", "[01,10]"),
        ("h0", 1, "unknown gate", "'H'"),
        ("TOFOLI2,1,0", 1, "unknown gate", "'TOFFOLI'"),
        ("ORACLE[01,1]2,0,1", 11, "length 1, not 2", "each input wire"),
        ("PHASE[01, 01]0,1", 11, "listed twice", "once"),
        ("PHASE[02]0,1", 7, "not a pattern", "0s and 1s"),
        ("H0H1", 3, "separated by spaces", "space"),
        ("H", 2, "ends too soon", "H0"),
    ],
)
def test_errors(text, column, message, hint):
    with pytest.raises(cb.CqasmError) as caught:
        cb.from_shorthand(f"H0\n{text}\nH0", 4)
    (error,) = caught.value.errors
    assert (error.line, error.column) == (2, column)
    assert message in error.message
    assert hint in error.hint


@pytest.mark.parametrize("width", [0, -1, 1.5, True, 10**6])
def test_a_bad_width(width):
    with pytest.raises(cb.CqasmError, match="qubits"):
        cb.from_shorthand("H0", width)


def test_the_textbook_answers():
    assert cb.probabilities(EXAMPLES / "grover.ops")["011"] == pytest.approx(121 / 128)
    assert cb.probabilities(EXAMPLES / "deutsch_jozsa.ops") == pytest.approx({"011": 1})


@pytest.mark.parametrize("name", ["X", "Z", "H", "T", "Ry(pi/2)"])
def test_eight_controls(name):
    program = cb.from_shorthand(f"{'C' * 8}{name}8,0,1,2,3,4,5,6,7")
    (instruction,) = cb.to_qiskit(program).data
    assert isinstance(instruction.operation, ControlledGate)
    assert instruction.operation.num_ctrl_qubits == 8
    (operation,) = cb.to_cirq(program).all_operations()
    assert isinstance(operation, cirq.ControlledOperation)
    assert len(operation.controls) == 8
    expected = np.eye(512, dtype=complex)
    expected[np.ix_([255, 511], [255, 511])] = MATRICES[name]
    text = cb.dumps(program)
    assert libqasm_tree(text)
    assert_close(cb.unitary(text), expected)
