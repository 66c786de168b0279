"""Files of the kinds that Amazon Braket, PennyLane, Cirq, pytket and QuTech's provider write."""

import cmath
import math

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from scipy.linalg import expm

import cqasm_bridge as cb
from tests.support.oracles import assert_close, assert_close_up_to_phase, cirq_matrix

ID, X, Y, Z = (cirq.unitary(gate) for gate in (cirq.I, cirq.X, cirq.Y, cirq.Z))
V, PHASE = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2, cmath.exp(0.3j)


def about(generator, angle):
    return expm(-0.5j * angle * generator)


def equator(phi):
    return math.cos(phi) * X + math.sin(phi) * Y


#: With the first qubit as the highest bit, as Braket has them.
BRAKET = {
    "i": ID,
    "si": np.diag([1, -1j]),
    "ti": np.diag([1, (-1j) ** 0.5]),
    "v": V,
    "vi": V.conj().T,
    "phaseshift(0.3)": np.diag([1, PHASE]),
    "prx(0.3, 0.5)": about(equator(0.5), 0.3),
    "gpi(0.3)": equator(0.3),
    "gpi2(0.3)": about(equator(0.3), math.pi / 2),
    "cnot": cirq.unitary(cirq.CNOT),
    "cv": cirq.block_diag(ID, V),
    "iswap": cirq.unitary(cirq.ISWAP),
    "ecr": (np.kron(X, ID) - np.kron(Y, X)) / math.sqrt(2),
    "xx(0.3)": about(np.kron(X, X), 0.3),
    "yy(0.3)": about(np.kron(Y, Y), 0.3),
    "zz(0.3)": about(np.kron(Z, Z), 0.3),
    "xy(0.3)": about(np.kron(X, X) + np.kron(Y, Y), -0.15),
    "pswap(0.3)": np.diag([1, PHASE, PHASE, 1]) @ cirq.unitary(cirq.SWAP),
    "ms(0.3, 0.5, 0.7)": about(np.kron(equator(0.3), equator(0.5)), 0.7),
    "cphaseshift(0.3)": np.diag([1, 1, 1, PHASE]),
    "cphaseshift00(0.3)": np.diag([PHASE, 1, 1, 1]),
    "cphaseshift01(0.3)": np.diag([1, PHASE, 1, 1]),
    "cphaseshift10(0.3)": np.diag([1, 1, PHASE, 1]),
    "ccnot": cirq.unitary(cirq.CCX),
}
QUANTINUUM = {
    "U1q(0.3, 0.5)": about(equator(0.5), 0.3),
    "ZZ": about(np.kron(Z, Z), math.pi / 2),
    "RZZ(0.3)": about(np.kron(Z, Z), 0.3),
    "Rxxyyzz(0.1,0.2,0.3)": about(np.kron(X, X) + 2 * np.kron(Y, Y) + 3 * np.kron(Z, Z), 0.1),
}
HQSLIB = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\n'


@pytest.mark.parametrize("call", [*BRAKET, *QUANTINUUM])
def test_a_tools_own_gate(call):
    matrix = (BRAKET | QUANTINUUM)[call]
    width = len(matrix).bit_length() - 1
    header = f"OPENQASM 3.0;\nqubit[{width}] q;" if call in BRAKET else f"{HQSLIB}qreg q[{width}];"
    operands = ", ".join(f"q[{qubit}]" for qubit in reversed(range(width)))
    assert_close(cb.unitary(f"{header}\n{call} {operands};"), matrix)


def test_brakets_verbatim_box_and_result_types():
    text = """OPENQASM 3.0;
        #pragma braket verbatim
        box{
        prx(3.141592653589793, 0) $2;
        cz $1, $2;
        }
        #pragma braket result expectation z($1) @ x($2)"""
    with pytest.warns(cb.CqasmWarning) as caught:
        program = cb.loads(text)
    assert [str(each.message) for each in caught] == [
        "line 2: the pragma 'braket verbatim' is left out",
        "line 7: the pragma 'braket result' is left out",
    ]
    assert cb.probabilities(program) == pytest.approx({"100": 1})


def test_a_pragma_that_changes_the_meaning():
    header = "OPENQASM 3.0;\nqubit[2] q;\n#pragma braket "
    rows = "[[0, 0, -1.0im, 0], [0, 0, 0, 0.6 + 0.8im], [1.0, 0, 0, 0], [0, 1.0, 0, 0]]"
    expected = [[0, 0, -1j, 0], [0, 0, 0, 0.6 + 0.8j], [1, 0, 0, 0], [0, 1, 0, 0]]
    assert_close(cb.unitary(f"{header}unitary({rows}) q[1], q[0]"), expected)
    for pragma, words in (
        ("noise bit_flip(0.1) q[0]", "'braket noise' is noise"),
        ("unitary([[1, open], [0, 1]]) q[0]", "square matrix of numbers"),
        ("unitary([[1, 1], [0, 1]]) q[0]", "not unitary"),
    ):
        with pytest.raises(cb.CqasmError, match=f"3: error: .*{words}"):
            cb.loads(header + pragma)


def test_pytkets_conditions():
    text = f"""{HQSLIB}qreg q[5]; creg a[2]; creg out[3]; creg tk_SCRATCH_BIT[2];
        h q[0]; h q[1]; measure q[0] -> a[0]; measure q[1] -> a[1];
        if(a[0]==1) x q[2];
        if(a>=2) x q[3];
        tk_SCRATCH_BIT[1] = (a[0] ^ a[1]);
        if(tk_SCRATCH_BIT[1]==1) x q[4];
        measure q[2] -> out[0]; measure q[3] -> out[1]; measure q[4] -> out[2];"""
    assert cb.probabilities(text) == pytest.approx(
        dict.fromkeys(("00000", "10101", "11010", "01111"), 0.25)
    )
    with pytest.raises(cb.CqasmError, match="has changed since"):
        cb.loads(f"{text} measure q[4] -> a[0]; if(tk_SCRATCH_BIT[1]==1) x q[0];")


@pytest.mark.ibm
def test_pennylanes_global_phase():
    import pennylane as qml

    tape = qml.tape.QuantumScript([qml.GlobalPhase(0.3), qml.SX(0), qml.GlobalPhase(1, [0, 1])])
    text = qml.to_openqasm(tape, measure_all=False)
    assert text.count("gphase") == 3
    assert_close(cb.unitary(text), qml.matrix(tape, wire_order=[1, 0]))


def test_cirqs_sxdg():
    circuit = cirq.Circuit(cirq.CZ(*cirq.LineQubit.range(2)) ** 0.3)
    text = circuit.to_qasm(version="3.0")
    assert "sxdg" in text
    for each in (text, f"{text} const int unused = 1;"):
        assert_close_up_to_phase(cb.unitary(each), cirq_matrix(circuit), 1e-8)


def test_an_include_with_expressions_is_read_from_a_file_and_never_from_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.inc").write_text("// Mine.\ngate half(t) a {\n  rx(t/2 + pi) a; sx a;\n}")
    text = 'OPENQASM 2.0;\ninclude "qelib1.inc";\ninclude "mine.inc";\nqreg q[1];\nhalf(1) q;'
    (tmp_path / "main.qasm").write_text(text)
    assert_close(cb.unitary(tmp_path / "main.qasm"), V @ about(X, 0.5 + math.pi))
    with pytest.raises(cb.CqasmError, match=r"cannot include 'mine\.inc'"):
        cb.loads(text)


def with_asm(backend, code):
    circuit = QuantumCircuit(1)
    circuit.x(0)
    circuit.append(Instruction("asm", 0, 0, [backend, code]))
    return circuit


def test_qutechs_asm_instruction():
    circuit = with_asm("Tuna", " a ; b\n")
    assert cb.dumps(circuit).endswith("X q[0]\nasm(Tuna) ''' a ; b\n'''\n")
    assert cb.equivalent(circuit, "version 3; qubit q; X q")
    for backend, code in (("a b", ""), ("Tuna", "'''; X q; asm(A) '''"), ("Tuna", "it'")):
        with pytest.raises(cb.CqasmError, match="cannot convert 'asm'"):
            cb.dumps(with_asm(backend, code))
