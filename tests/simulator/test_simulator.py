import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import cqasm_bridge as cb
from tests.support.oracles import assert_close, assert_same_distribution
from tests.support.programs import EXAMPLES, v3


def test_qubit_0_is_the_lowest_bit():
    assert_close(cb.statevector(v3("X q[0]", 2)), [0, 1, 0, 0])


def test_the_fourier_transform():
    expected = np.exp(2j * np.pi * np.outer(range(16), range(16)) / 16) / 4
    assert_close(cb.unitary(EXAMPLES / "qft.cq"), expected)


def test_a_state_wider_than_one_piece_of_work():
    rng, circuit, lines = np.random.default_rng(0), QuantumCircuit(16), []
    for _ in range(40):
        a, b, c = rng.permutation(16)[:3].tolist()
        angle = round(rng.uniform(0.1, 3), 4)
        circuit.ry(angle, a)
        circuit.crx(angle, a, b)
        circuit.iswap(b, c)
        lines.append(f"Ry({angle}) q[{a}]; ctrl.Rx({angle}) q[{a}], q[{b}]; ISWAP q[{b}], q[{c}]")
    assert_close(cb.statevector(v3("\n".join(lines), 16)), Statevector(circuit).data)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("X q[1]", {"10": 1}),
        ("X q[0]; b[2] = measure q[0]", {"100": 1}),
        ("H q[0]; CNOT q[0], q[1]; b[0:1] = measure q", {"000": 0.5, "011": 0.5}),
        (
            "H q[0]; b[0] = measure q[0]; H q[0]; b[1] = measure q[0]",
            dict.fromkeys(["000", "001", "010", "011"], 0.25),
        ),
        ("H q[0]; b[0, 1] = measure q[0, 0]", {"000": 0.5, "011": 0.5}),
        ("X q[0]; b[0, 0] = measure q", {"000": 1}),
        ("X q[0]; b[0] = measure q[0]; b[0] = measure q[1]; X q[1]", {"000": 1}),
        ("H q[0]; CNOT q[0], q[1]; reset q[0]", {"00": 0.5, "10": 0.5}),
        ("H q[0]; CNOT q[0], q[1]; reset q[0]; H q[1]", {"00": 0.5, "10": 0.5}),
        ("H q[0]; b[0] = measureX q[0]", {"000": 1}),
        ("H q[0]; Sdag q[0]; b[0] = measureY q[0]", {"001": 1}),
        ("b[0] = measure(0, 0, -2) q[0]; b[1] = measure q[0]", {"001": 1}),
        ("b[0] = measureX q[0]; b[1] = measureX q[0]", {"000": 0.5, "011": 0.5}),
        ("b[0] = measure(3, 0, 4) q[0]", {"000": 0.9, "001": 0.1}),
        ("Rn(-2, 1, 0, acos(2/3.0), 0) q[0]; b[0] = measure(1, 2, 2) q[0]", {"000": 1}),
        ("Rx(1.0e-6) q[0]", {"00": math.cos(5e-7) ** 2, "01": math.sin(5e-7) ** 2}),
    ],
)
def test_probabilities(body, expected):
    found = cb.probabilities(v3(body, 2, 3))
    assert set(found) == set(expected)
    assert_same_distribution(found, expected, 1e-14)


def test_the_first_declared_bit_is_on_the_right():
    text = "version 3\nqubit q\nbit z\nbit[70] a\nX q\nz = measure q\na[68] = measure q"
    assert cb.probabilities(text) == {"01" + "0" * 68 + "1": 1}


def test_final_measurements_do_not_branch():
    with cb.limits.override(branches=1):
        assert len(cb.probabilities(v3("H q; b = measure q; barrier q", 12, 12))) == 4096


def test_repeated_resets_do_not_multiply_branches():
    with cb.limits.override(branches=8):
        found = cb.probabilities(v3("Ry(1.0) q[0]; CNOT q[0], q[1]; reset q[0]\n" * 60, 2))
    assert found["00"] == pytest.approx((1 + math.cos(1) ** 60) / 2, abs=1e-12)


def test_idle_qubits_cost_nothing():
    assert cb.probabilities(v3("X q[98]; barrier q", 100)) == {"01" + "0" * 98: 1}


@pytest.mark.parametrize("function", [cb.unitary, cb.statevector])
@pytest.mark.parametrize("statement", ["b[0] = measure q[0]", "reset q[0]"])
def test_no_unitary_names_the_line(function, statement):
    with pytest.raises(cb.CqasmError, match="line 4") as caught:
        function(v3(f"H q[0]\n{statement}", 1, 1))
    assert caught.value.line == 4


@pytest.mark.parametrize(
    ("function", "width"), [(cb.unitary, 20), (cb.statevector, 40), (cb.probabilities, 1000)]
)
def test_a_state_too_large_is_refused(function, width):
    with pytest.raises(cb.CqasmError, match="simulator memory"):
        function(v3("H q", width))
