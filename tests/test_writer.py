import math
import os
import re
import struct

import cirq
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector

import cqasm_bridge as cb
from tests.support import oracles
from tests.support.oracles import assert_close, assert_close_up_to_phase, gate_width, libqasm_tree
from tests.support.programs import EXAMPLES, call, lone_gate, random_program, v3

SPIN_2 = ["X90", "mX90", "Y90", "mY90", "Rz", "CZ"]
EVERY_GATE = v3(
    "\n".join(
        f"{call(name)} {', '.join(f'q[{(start + i) % 3}]' for i in range(gate_width(name)))}"
        for start, name in enumerate(oracles.ALL_NAMES)
    )
    + "\nctrl.pow(0.3).H q[0], q[1]\nctrl.H q[2], q[1]\nctrl.I q[0], q[1]\ninv.T q[0]"
)


def gates_in(text):
    return {
        (step.name, step.modifiers) for step in cb.loads(text).instructions if step.name[0] != "b"
    }


def test_the_text_is_tidy():
    text = v3(
        "H q[0];ctrl.Rz(2*pi/4)q[0],q[1];Rx(1) q[2];barrier q;barrier q[2,0:1];b[1]=measure q[0]",
        3,
        2,
    )
    assert cb.dumps(text) == (
        "version 3.0\n\nqubit[3] q\nbit[2] b\n\nH q[0]\nctrl.Rz(pi/2) q[0], q[1]\nRx(1.0) q[2]\n"
        "barrier q\nbarrier q[2, 0:1]\nb[1] = measure q[0]\n"
    )


@given(st.floats(allow_nan=False, allow_infinity=False))
@example(1e-5)
@example(1e22)
@example(-0.0)
@example(5e-324)
@example(-3 * math.pi / 4)
@example(math.pi / 3)
@example(math.nextafter(math.pi / 2, 0))
def test_floats_read_back_bit_for_bit(value):
    circuit = QuantumCircuit(1)
    circuit.rz(value, 0)
    text = cb.dumps(cb.from_qiskit(circuit))
    ours = cb.loads(text, strict=True).instructions[0].params[0]
    theirs = libqasm_tree(text).block.statements[0].gate.parameters[0].value
    assert struct.pack("d", ours) == struct.pack("d", value)
    assert theirs == value
    assert re.search(r"\((.*\.|.*pi)", text)


@pytest.mark.parametrize("seed", range(40))
def test_the_extended_set_reads_back_equal(seed):
    extra = "qubit n\ninit n\nasm(A) ''''x\n// y '''\nCRk(-9223372036854775807-1) n, r[0]\n"
    program = cb.loads(random_program(seed, kind="dynamic") + extra)
    text = cb.dumps(program, gate_set="extended")
    assert cb.loads(text, strict=True) == program
    assert libqasm_tree(text)


def test_the_standard_set_is_exact_and_has_no_axis():
    text = cb.dumps(EVERY_GATE)
    assert {name for name, _ in gates_in(text)} <= set(oracles.STANDARD_NAMES)
    assert_close(cb.unitary(text), cb.unitary(EVERY_GATE))
    axis = v3("b[0] = measure(1, 2, 3) q[0]; b[1] = measureY q[0]", 1, 2)
    assert re.findall(r"measure\S*", cb.dumps(axis)) == ["measure"] * 2
    assert cb.probabilities(cb.dumps(axis)) == pytest.approx(cb.probabilities(axis))


@pytest.mark.parametrize(
    "names",
    [
        SPIN_2,
        *(["Rz", "X90", pair] for pair in "CNOT CR CRk CV CY DCNOT ECR ISWAP M MS".split()),
        *(["Rx", "Ry", pair] for pair in ("SqrtISWAP", "SqrtSWAP", "InvSqrtSWAP")),
        *(
            [*singles.split(), "CZ"]
            for singles in ("Rn", "U", "Rx Rz", "Ry Rz", "Rx H", "Ry X90", "Rx T")
        ),
    ],
    ids=" ".join,
)
def test_a_devices_own_set(names):
    text = cb.dumps(EVERY_GATE, gate_set=names)
    assert gates_in(text) <= {(name, ()) for name in names}
    check = assert_close if "Rn" in names else assert_close_up_to_phase
    check(cb.unitary(text), cb.unitary(EVERY_GATE))


def test_a_discrete_set_takes_what_it_can_make_exactly():
    source = v3("CCX q[0], q[1], q[2]; Y90 q[0]; Rz(3*pi/4) q[1]; ISWAP q[0], q[2]")
    text = cb.dumps(source, gate_set=["H", "T", "CNOT"])
    assert {name for name, _ in gates_in(text)} == {"H", "T", "CNOT"}
    assert_close_up_to_phase(cb.unitary(text), cb.unitary(source))


def test_gates_in_the_set_are_left_alone():
    program = cb.loads(v3("X90 q[0]; X90 q[0]; Rz(7.0) q[0]; Rz(0.0) q[1]; CZ q[1], q[0]"))
    assert cb.loads(cb.dumps(program, gate_set=SPIN_2)) == program


@pytest.mark.parametrize(
    ("gate", "names", "expected"),
    [
        ("H", SPIN_2, "Rz(pi) q[0]; Y90 q[0]"),
        ("S", SPIN_2, "Rz(pi/2) q[0]"),
        ("ctrl.Z", SPIN_2, "CZ q[0], q[1]"),
        ("S", ["Z90"], "Z90 q[0]"),
        ("CZ", ["CR"], "CR(pi) q[0], q[1]"),
        ("Z90", "standard", "S q[0]"),
        ("CV", "standard", "ctrl.X90 q[0], q[1]"),
        ("ctrl.inv.mZ90", "standard", "ctrl.S q[0], q[1]"),
    ],
)
def test_short_forms(gate, names, expected):
    width = 2 if gate[0] in "cC" else 1
    assert cb.loads(cb.dumps(lone_gate(gate, width), gate_set=names)) == cb.loads(
        v3(expected, width)
    )


@pytest.mark.parametrize(
    ("names", "reason"),
    [
        (["Rn", "SWAP"], "no two-qubit gate that entangles"),
        (["H", "T", "CNOT"], "cannot make the rotation"),
        (["Rz", "X", "CZ"], "cannot make the rotation"),
        ([], "not enough"),
        (["rz", "CZ"], "write 'Rz'"),
        ("Rz,CZ", "a list of gate names"),
    ],
)
def test_a_set_that_is_not_enough_says_why(names, reason):
    with pytest.raises(cb.CqasmError, match=reason):
        cb.dumps(v3("Ry(0.3) q[0]\nCNOT q[0], q[1]"), gate_set=names)


@pytest.mark.parametrize("gate", ["X", "H", "Rz(0.3)"])
def test_controls_grow_polynomially(gate):
    def size(controls):
        wires = ",".join(map(str, range(controls + 1)))
        return cb.dumps(cb.from_shorthand(f"{'C' * controls}{gate}{wires}")).count("\n")

    assert size(32) < 8 * size(16)


def test_the_global_phase_is_one_final_rn_unless_it_cannot_be_seen():
    circuit = QuantumCircuit(1, 1, global_phase=0.25)
    circuit.x(0)
    assert cb.dumps(cb.from_qiskit(circuit)).endswith("X q[0]\nRn(0, 0, 1, 0, 0.25) q[0]\n")
    assert "Rn" not in cb.dumps(cb.from_qiskit(circuit), gate_set=["X"])
    for ending in (lambda c: c.reset(0), lambda c: c.measure(0, 0)):
        ended = circuit.copy()
        ending(ended)
        assert "Rn" not in cb.dumps(cb.from_qiskit(ended))
    with pytest.warns(cb.CqasmWarning, match="without qubits"):
        assert cb.dumps(cb.from_qiskit(QuantumCircuit(global_phase=1))) == "version 3.0\n"


NAMES = [
    "measure",
    "pi",
    "1st",
    "a b",
    "a_b",
    "é",
    "量",
    "x\nX a_b",
    "*/",
    "measureX",
    "q",
    "a_b_2",
]


def test_names_from_outside_become_valid_and_distinct():
    circuit = QuantumCircuit(
        *(QuantumRegister(1, name) for name in NAMES), ClassicalRegister(1, "a-b")
    )
    circuit.x(4, label="'''\nH q")
    from_cirq = cirq.Circuit(
        cirq.measure(cirq.LineQubit(i), key=key) for i, key in enumerate(NAMES)
    )
    for program, count in ((cb.from_qiskit(circuit), 1), (cb.from_cirq(from_cirq), len(NAMES))):
        tree = libqasm_tree(cb.dumps(program))
        assert (len(tree.variables), len(tree.block.statements)) == (len(NAMES) + 1, count)
    assert cb.dumps(cb.from_qiskit(circuit)).endswith("\nX a_b[0]\n")


def test_dump_replaces_a_file_whole_or_not_at_all(tmp_path, monkeypatch):
    path, link = tmp_path / "out.cq", tmp_path / "link.cq"
    path.write_text("old")
    path.chmod(0o640)
    link.symlink_to(path)
    with pytest.raises(cb.CqasmError, match="no conditions"):
        cb.dump(EXAMPLES / "teleport_v1.cq", path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: os.close(-1))
        with pytest.raises(cb.CqasmError, match="cannot write"):
            cb.dump(EXAMPLES / "bell.cq", path)
    assert (path.read_text(), sorted(tmp_path.iterdir())) == ("old", [link, path])
    cb.dump(EXAMPLES / "bell.cq", link)
    assert cb.load(path) == cb.load(EXAMPLES / "bell.cq")
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o640)
    with pytest.raises(cb.CqasmError, match="no such file"):
        cb.dump(EXAMPLES / "bell.cq", tmp_path / "missing" / "out.cq")


def test_what_we_write_gives_qx_the_same_state():
    circuit = random_circuit(3, 15, seed=1)
    text = cb.dumps(cb.from_qiskit(circuit))
    assert_close(oracles.qx_state(text, 3), Statevector(circuit).data, 1e-7)
