"""Every error of cQASM 3: its place, its message and its mend."""

import pickle

import pytest

import cqasm_bridge as cb
from tests.support.programs import v3


def refusal(text, **options):
    with pytest.raises(cb.CqasmError) as caught:
        cb.loads(text, **options)
    return caught.value


@pytest.mark.parametrize(
    ("statement", "column", "message", "hint"),
    [
        ("cnot q[0], q[1]", 1, "unknown gate 'cnot'", "write 'CNOT'"),
        ("h q[0]", 1, "unknown gate 'h'", "case-sensitive; write 'H'"),
        ("toffoli q[0], q[1], q[2]", 1, "unknown gate", "'CCX'"),
        ("SWAPP q[0], q[1]", 1, "unknown gate", "'SWAP'"),
        ("XX q[0], q[1]", 1, "unknown gate 'XX'", "did you mean"),
        ("X qq[0]", 3, "unknown name 'qq'", "'q'"),
        ("X other", 3, "unknown name", "'q', 'b'"),
        ("X q[3]", 5, "index 3 is out of range", "0 to 2"),
        ("X q[-1]", 5, "out of range", "0 to 2"),
        ("X q[2:1]", 5, "descend", "1:2"),
        ("X q[1.0]", 5, "must be an integer", ""),
        ("qubit a; X a[0]", 12, "not an array", "leave out"),
        ("X b[0]", 3, "expected a qubit, not a bit", ""),
        ("X q[0], q[1]", 1, "takes 1 qubit operand, not 2", "q[0, 1]"),
        ("CNOT q[0, 1]", 1, "takes 2 qubit operands", ""),
        ("CNOT q[0] q[1]", 11, "unexpected 'q'", "','"),
        ("CNOT q[0], q[0]", 12, "same qubit twice", ""),
        ("CNOT q[0, 1], q[2, 1]", 15, "same qubit twice", ""),
        ("CNOT q[0], q[1:2]", 12, "has 2 qubits", "sizes must match"),
        ("Rx q[0]", 1, "takes 1 parameter, not 0", "Rx(θ)"),
        ("Rn(0, 0, 0, 1, 1) q", 4, "axis must not be zero", ""),
        ("b = measure(0, 0, 0) q", 13, "axis must not be zero", ""),
        ("CRk(2.0) q[0], q[1]", 5, "k must be an integer", ""),
        ("inv.CRk(2) q[0], q[1]", 1, "single-qubit gate", "'CR(-pi/2)'"),
        ("inv.ctrl.X q[0], q[1]", 1, "single-qubit gate", "'ctrl.inv.X'"),
        ("ctrl.ctrl.X q[0], q[1], q[2]", 1, "single-qubit gate", "'CCX'"),
        ("ctrl.CNOT q[0], q[1], q[2]", 1, "single-qubit gate", "'CCX'"),
        ("ctrl.SWAP q[0], q[1], q[2]", 1, "single-qubit gate", "'CSWAP'"),
        ("pow(0.5).SWAP q[0], q[1]", 1, "single-qubit gate", "'SqrtSWAP'"),
        ("pow(0.5).CZ q[0], q[1]", 1, "single-qubit gate", "'ctrl.S'"),
        ("inv.ISWAP q[0], q[1]", 1, "single-qubit gate", "no single statement"),
        ("ctrl.ctrl.H q[0], q[1], q[2]", 1, "single-qubit gate", "no single statement"),
        ("adj.X q", 1, "unknown modifier", "inv"),
        ("# comment", 1, "unexpected character '#'", "'//'"),
        ("X q[0] # a; b", 8, "unexpected character '#'", "'//'"),
        ("measure q[0]", 1, "unexpected 'measure'", "b[i] = measure q[0]"),
        ("measure_x q[0]", 1, "unknown gate", "b[i] = measureX q[0]"),
        ("measure_all", 1, "unknown gate", "b = measure q"),
        ("Rx q[0], 1.0", 1, "takes 1 parameter", "'Rx(1.0) q[0]'"),
        ("cr q[0], q[1], pi/2", 1, "unknown gate", "'CR(pi/2) q[0], q[1]'"),
        ("qubits 2", 1, "unknown gate", "'qubit[2] q'"),
        ("prep_z q[0]", 1, "unknown gate", "'init q[0]'"),
        ("c-x b[0], q[1]", 1, "unknown gate", "no conditions"),
        ("{ X q[0] | X q[1] }", 1, "unexpected character", "no bundles"),
        (".kernel", 1, "unexpected '.'", "no subcircuits"),
        ("wait 2", 6, "unexpected '2'", "'wait(2) q'"),
        ("wait(-1) q", 6, "negative", ""),
        ("b[0] = measure q", 16, "has 3 qubits", "sizes must match"),
        ("qubit q", 7, "already declared", "another name"),
        ("qubit pi", 7, "a constant", "another name"),
        ("qubit reset", 7, "unexpected 'reset'", "keyword"),
        ("qubit[0] r", 7, "at least one", ""),
        ("qubit[2.5] r", 7, "unexpected '2.5'", "whole number"),
        ("X q[0]; init q[0]", 14, "init takes only", "reset"),
        ("X q[2];init q[0];init q[0]", 23, "init takes only", "reset"),
        ("init q[0, 0]", 6, "init takes only", "reset"),
        ("X q[0", 6, "ends too soon", "still open"),
        ("Rx(1/0) q", 5, "division by zero", ""),
        ("Rx(1.0/0) q", 7, "division by zero", ""),
        ("Rx(1%0) q", 5, "division by zero", ""),
        ("X q[1/(1/2)]", 6, "division by zero", ""),
        ("Rx(1.5%1) q", 7, "integers", ""),
        ("Rx(sqrt(-1)) q", 4, "not a finite real number", ""),
        ("Rx((-1)**0.5) q", 8, "not a finite real number", ""),
        ("Rx(1.0e308*10) q", 11, "too large", ""),
        ("Rx(9**9**9) q", 5, "too large", ""),
        ("Rx(9223372036854775807+1) q", 23, "64-bit", ""),
        ("Rx(1<<63) q", 5, "64-bit", ""),
        ("Rx(1<<100000000) q", 5, "0 to 63", ""),
        ("Rx(9223372036854775808) q", 4, "64-bit", ""),
        ("Rx(1.0e309) q", 4, "range of a float", ""),
        ("Rx(1.0e-400) q", 4, "range of a float", ""),
        ("Rx(!1) q", 4, "true or false", ""),
        ("Rx(1 ? 2 : 3) q", 6, "true or false", ""),
        ("Rx(sine(1)) q", 4, "unknown function", "'sin"),
        ("Rx(sin(1, 2)) q", 4, "takes 1 argument", ""),
        ("Rx(q + 1) q", 6, "real numbers", ""),
        ("version 3", 1, "one version statement", ""),
        ("/* open", 1, "never closed", ""),
        ("asm(A) '''open", 8, "never closed", ""),
    ],
)
def test_place_message_and_mend(statement, column, message, hint):
    error = refusal(v3(statement, 3, 3))
    assert (error.line, error.column, len(error.errors)) == (3, column, 1)
    assert message in error.message
    assert hint in (error.hint or "")


def test_how_an_error_reads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bell.cq").write_text(v3("H q[0]\n\n\tcnot q[0], q[1]"))
    with pytest.raises(ValueError, match="cnot") as caught:
        cb.load("bell.cq")
    assert caught.value.file == "bell.cq"
    assert str(caught.value) == (
        "bell.cq:5:2: error: unknown gate 'cnot'\n"
        "    cnot q[0], q[1]\n"
        "    ^^^^\n"
        "hint: gate names are case-sensitive; write 'CNOT'"
    )


def test_one_pass_reports_each_independent_error():
    error = refusal(v3("h q[0]\nX q[0]\nX q[9]; X (; Y q[0]\ninit q[0]\n$"))
    assert [(e.line, e.column) for e in error.errors] == [(3, 1), (5, 5), (5, 12), (6, 6), (7, 1)]
    assert str(error).count("error:") == 5


def test_at_most_twenty_errors():
    assert [e.line for e in refusal(v3("h q[0]\n" * 50)).errors] == list(range(3, 23))


@pytest.mark.parametrize("declaration", ["qubit[0] r", "qubit[x] r", "Qubit[2] r", "qubit r[2]"])
def test_a_wrong_declaration_is_reported_once(declaration):
    assert len(refusal(v3(f"{declaration}\nX r[0]\nCNOT r[0], r[1]")).errors) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("// nothing\n", "empty"),
        ("qubit q\nX q", "does not start with a version"),
        ("version 2.0", "unknown cQASM version"),
        ("version 3.1", "unknown cQASM version"),
        ("version", "needs a number"),
        ("# title\nversion 3", "'//'"),
        ("bell.cq", r"load('bell.cq')"),
        ("programs/bell", "file name"),
        (None, "not NoneType"),
    ],
)
def test_text_that_is_no_program(text, message):
    assert message in str(refusal(text))


def test_a_str_is_never_opened_as_a_file(tmp_path):
    path = tmp_path / "x.cq"
    path.write_text(v3("X q[0]", 1))
    assert cb.probabilities(path) == {"1": 1}
    with pytest.raises(cb.CqasmError, match="file name"):
        cb.probabilities(str(path))


def test_control_characters_and_long_lines_are_tamed():
    text = str(refusal(v3("X q[0]; " * 1000 + "\x1b[31m" + "x" * 10_000)))
    assert "\x1b" not in text
    assert len(text) < 500
    _, excerpt, caret = text.split("\n")
    assert excerpt[caret.index("^") :].startswith("\\x1b[31m")


def test_errors_can_be_pickled():
    error = refusal(v3("h q[0]\nX r"))
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.line, copy.column, len(copy.errors)) == (str(error), 3, 1, 2)
