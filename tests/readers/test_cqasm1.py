"""What cQASM 1 text means."""

import math

import numpy as np
import pytest

import cqasm_bridge as cb
from tests.support.oracles import (
    assert_close,
    assert_same_distribution,
    gate_matrix,
    gate_width,
    libqasm_tree,
)
from tests.support.programs import v1, v3


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("H Q[0] # note\nCnOt q0, Q1", "H q[0]; CNOT q[0], q[1]"),
        ("x q[0,1:2]", "X q"),
        ("cnot q[1,2], q[2,0]", "CNOT q[1], q[2]; CNOT q[2], q[0]"),
        ("map q[1], a\nmap c = q[0,2]\nx a\ny c[1]\nmap a = q[0]\nx a", "X q[1]; Y q[2]; X q[0]"),
        ("map q[2], q0\nmap half = pi/2\nrx q0, half", "Rx(pi/2) q[2]"),
        (".a\nx q0\n.b(2)\ny q0\nz q1\n.c\nh q0", "X q[0]; Y q[0]; Z q[1]; Y q[0]; Z q[1]; H q[0]"),
        ('.1st-kernel.v2\nx q0\n.__1 @ql.name("")\n.5(2)\ny q0', "X q[0]; Y q[0, 0]"),
        (
            "{ x q0 | y q0 }\nz q0 | h q1\n{ # start\n s q0\n t q0 | i q2\n}",
            "X q[0]; Y q[0]; Z q[0]; H q[1]; S q[0]; T q[0]; I q[2]",
        ),
        ("rx q0, 90\nry q0, 1/2\nrz q0, -7//2 + -7%3", "Rx(90) q[0]; Ry(0.5) q[0]; Rz(-2) q[0]"),
        ("rx q0, (1 | 2) + (-1 >>> 62) + real(2*im*im)", "Rx(4) q[0]"),
        (
            "cr q0, q1, 0.5\ncrk q0, q1, 2\ntoffoli q0, q1, q2",
            "CR(0.5) q[0], q[1]; CRk(2) q[0], q[1]; CCX q[0], q[1], q[2]",
        ),
        ("x \\\n q0 /* a\nb */; y q1", "X q[0]; Y q[1]"),
        ("prep q0\nprepz q1\nprep_z q2\nprep_z q2", ""),
        ("prep_x q0\nprep_y q1", "H q[0, 1]; S q[1]"),
        ("x q0\nprep_x q0", "X q[0]; reset q[0]; H q[0]"),
        (".k(2)\nprep_z q0\nx q0", "X q[0]; reset q[0]; X q[0]"),
        ("measure q1\nmeasz q0, b[2]\nmeasure_z q2, b0", "b[1, 2, 0] = measure q[1, 0, 2]"),
        ("measure_x q0\nmeasure_y q1", "b[0] = measureX q[0]; b[1] = measureY q[1]"),
        ("measure_all", "b = measure q"),
        ("wait 2\nqwait 1\nskip 3", "wait(2) q; wait(1) q; wait(3) q"),
        ("wait q[1], 2\nwait 3, q[0], q[2]", "wait(2) q[1]; wait(3) q[0, 2]"),
        ("barrier\nbarrier q[0:1]\nbarrier q2, q0", "barrier q; barrier q[0:1]; barrier q[2, 0]"),
        ("display\ndisplay b[0]\ndisplay_binary\nReset-Averaging q[0]", ""),
        ('pragma @ql.platform({|"a": {"b": "}"}\n|})\n{ x q0 @a.b } @c.d(1, (2))', "X q[0]"),
        ("cond (true) x q0\ncond (false) y q0", "X q[0]"),
    ],
)
def test_it_is_this_cqasm_3(old, new):
    program = cb.loads(v1(old))
    assert program == cb.loads(v3(new, 3, 3))
    upgraded = cb.dumps(program)
    assert libqasm_tree(upgraded)
    assert cb.equivalent(program, upgraded)


@pytest.mark.parametrize(
    ("old", "name", "params"),
    [
        *(
            (name.lower(), name, ())
            for name in [
                "I",
                "H",
                "X",
                "Y",
                "Z",
                "S",
                "Sdag",
                "T",
                "Tdag",
                "X90",
                "mX90",
                "Y90",
                "mY90",
            ]
        ),
        *((name.lower(), name, ()) for name in ("CNOT", "CZ", "SWAP")),
        ("xm90", "mX90", ()),
        ("ym90", "mY90", ()),
        *(
            (spelling.format(axis), f"R{axis}", (turn * math.pi,))
            for axis in "xy"
            for spelling, turn in [
                ("{}45", 1 / 4),
                ("{}m45", -1 / 4),
                ("r{}90", 1 / 2),
                ("r{}m90", -1 / 2),
                ("r{}180", 1),
            ]
        ),
    ],
)
def test_gates(old, name, params):
    width = gate_width(name)
    text = v1(f"{old} {', '.join(f'q{qubit}' for qubit in range(width))}", width)
    assert_close(cb.unitary(text), gate_matrix(name, params))


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        ("[0, -im; im, 0]", [[0, -1j], [1j, 0]]),
        ("[\n 0.6, 0.8\n -0.8, 0.6\n]", [[0.6, 0.8], [-0.8, 0.6]]),
        ("[0,0, 0,1, 1,0, 0,0]", [[0, 1j], [1, 0]]),
        ("sqrt(0.5) * [1, 1; 1, -1]", np.array([[1, 1], [1, -1]]) / 2**0.5),
        ("[polar(1, 0.3), 0; 0, exp(complex(0, 2))]", np.diag(np.exp([0.3j, 2j]))),
    ],
)
def test_u_has_its_matrix_exactly(matrix, expected):
    assert_close(cb.unitary(v1(f"u q[0], {matrix}", 1)), expected)


def test_a_rounded_matrix_warns():
    with pytest.warns(cb.CqasmWarning, match="nearest unitary"):
        matrix = cb.unitary(v1("u q0, [0.707, 0.707; 0.707, -0.707]", 1))
    assert_close(matrix, gate_matrix("H"))


def test_error_model_warns():
    with pytest.warns(cb.CqasmWarning, match=":3:1: .*noiseless"):
        assert cb.probabilities(v1("error_model depolarizing_channel, 0.1\nx q0", 1)) == {"1": 1}


def test_the_header_may_lack_either_line():
    assert cb.loads("# old\nQUBITS 2\nx q1") == cb.loads(v1("x q1", 2))
    widest_last = "measure_all\nskip 1\nh q\nx q[1]\nmeasure q0, b3"
    assert cb.loads(f"VERSION 1.2\n{widest_last}") == cb.loads(v1(widest_last, 4))


def test_an_alias_of_a_whole_register_needs_no_qubits_line():
    body = "map a = q\nmap b, m\nmap first = q[0]\nx a[2]\nh a\ny first\nmeasure a[1], m[3]"
    assert cb.loads(f"version 1.0\n{body}") == cb.loads(v1(body, 4))


def test_a_whole_register_of_unknown_width():
    with pytest.raises(cb.CqasmError, match="qubits N"):
        cb.loads("version 1.0\nh q")


def test_crk_from_the_older_table():
    assert cb.loads(v1("crk q0, q1, 1"), crk="pi") == cb.loads(v1("crk q0, q1, 2"))


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("x q0\nmeasure q0\nc-x b[0], q[1]\nmeasure_all", {"011": 1}),
        ("x q0\nmeasure q[0:1]\nc-x b[0,1], q2\nmeasure q2", {"001": 1}),
        ("x q[0:1]\nmeasure q[0:1]\nc-x b0, b1, q2\nmeasure q2", {"111": 1}),
        ("h q0\nmeasure q0\ncond (!b[0]) rx q1, pi\nmeasure q1", {"010": 0.5, "001": 0.5}),
        (
            "h q[0:1]\nmeasure q[0:1]\ncond (b0 ^^ b1) x q2\nmeasure q2",
            dict.fromkeys(["000", "101", "110", "011"], 0.25),
        ),
        (
            "h q[0:1]\nmeasure q[0:1]\ncond (b0 || b1) x q2\nmeasure q2",
            dict.fromkeys(["000", "101", "110", "111"], 0.25),
        ),
        ("c-x b[0], q1\nmeasure q1", {"000": 1}),
        ("x q0\ncond (!b0) x q1\nmeasure_all", {"011": 1}),
        ("measure q0\nnot b0\nc-x b0, q1\nnot b0\nmeasure q1", {"010": 1}),
        ("measure q0\nnot b0\nmeasure q0, b1", {"001": 1}),
        ("x q0\nnot b2\nc-x b2, q1\nmeasure q1", {"110": 1}),
        ("not b0\nmeasure q0", {"000": 1}),
        ("not b0\nc-x b0, q1", {"010": 1}),
        ("x q0\nmeasure q0\nprep_z q0\nc-x b0, q1\nmeasure q1", {"011": 1}),
        ("prep_y q0\nmeasure_y q0\nmeasure_y q0, b1", {"000": 1}),
        ("x q0\nh q0\nmeasure_x q0\nh q0\nmeasure q0, b1", {"011": 1}),
        ("x q0\nmeasure_parity q0, z, q2, z", {"101": 1}),
        # A Bell pair has YY = -1, and is not disturbed by measuring that.
        (
            "h q0\ncnot q0, q1\nmeasure_parity q0, y, q1, y\ncnot q0, q1\nh q0\nmeasure q0",
            {"010": 1},
        ),
    ],
)
def test_conditions_and_measurements_on_every_engine(body, expected):
    program = cb.loads(v1(body))
    assert_same_distribution(cb.probabilities(program), expected)
    for backend in ("aer", "cirq"):
        assert set(cb.run(program, backend, shots=100, seed=1).counts) == set(expected)
    assert cb.cross_check(program).ok


@pytest.mark.parametrize("statement", ["c-x b[0], q[1]", "not b[0]"])
def test_dumps_refuses_classical_logic_and_names_the_line(statement):
    with pytest.raises(cb.CqasmError, match="no conditions") as caught:
        cb.dumps(v1(f"measure q[0]\n{statement}"))
    assert caught.value.line == 4


@pytest.mark.parametrize(
    ("statement", "column", "message"),
    [
        ("var i: int", 1, "'var' is not supported"),
        ("set i = 1", 1, "'set' is not supported"),
        ("goto end", 1, "'goto' is not supported"),
        ("cond (creg(0) < 3) goto end", 20, "'goto' is not supported"),
        ("if (b[0]) {\nx q0\n}", 1, "'if' is not supported"),
        ("while (true) { x q0 }", 1, "'while' is not supported"),
        ("for (i = 0; i < 2; i = i + 1) {}", 1, "'for' is not supported"),
        ("foreach (i = 0..1) {}", 1, "'foreach' is not supported"),
        ("repeat { x q0 } until (b0)", 1, "'repeat' is not supported"),
        ('load_state "a.txt"', 1, "'load_state' is not supported"),
        ("{ x q0 | cz_park q0, q1, q2 }", 10, "unknown instruction 'cz_park'"),
        ("c-measure b0, q0", 3, "only gates can be conditional"),
        ("c-x q0, q1", 5, "made of bits"),
        ("cond (!b[0,1]) x q0", 7, "single bits"),
        ("x q3", 3, "out of range"),
        ("x q0, q1", 1, "takes 1 qubit, but has 2"),
        ("rx q0", 1, "and an angle"),
        ("rx q0, im", 8, "real number"),
        ("cnot q0, q0", 10, "same qubit twice"),
        ("u q0, [1, 1; 0, 1]", 7, "not unitary"),
        ("u q0, [1, 0]", 7, "2×2"),
        ("measure_parity q[0:1], x, q2, z", 16, "single qubits"),
        ("measure_parity q0, x, q2, 1", 27, "axis"),
        (".k(0)", 4, "at least once"),
        ("{ x q0", 1, "never closed"),
        ("x q0 }", 6, "no bundle is open"),
        ("qubits 2", 1, "stands once"),
        ("// note", 1, "unexpected '//'"),
    ],
)
def test_refusals_have_a_name_and_a_place(statement, column, message):
    with pytest.raises(cb.CqasmError) as caught:
        cb.loads(v1(statement))
    (error,) = caught.value.errors
    assert (error.line, error.column) == (3, column)
    assert message in error.message
