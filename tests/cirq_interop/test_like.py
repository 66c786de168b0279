"""`to_cirq(like=)` gives a Cirq user's qubits and keys back."""

import random

import cirq
import pytest
import sympy
from qiskit import transpile

import cqasm_bridge as cb
from tests.support.cirq_circuits import assert_same_records, random_keyed_circuit

GRID = cirq.GridQubit.rect(1, 3)
A, B, C = GRID


def transpiled(circuit):
    basis = ["rz", "sx", "cx", "if_else"]
    return transpile(cb.to_qiskit(circuit), basis_gates=basis, optimization_level=2)


ROUTES = {"program": cb.from_cirq, "text": cb.dumps, "transpiler": transpiled}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_come_back(route, seed):
    original = random_keyed_circuit(random.Random(seed), GRID, conditions=route != "text")
    back = cb.to_cirq(ROUTES[route](original), like=original)
    assert back.all_qubits() == original.all_qubits()
    assert_same_records(cirq.Simulator(seed=2).run(back, repetitions=200), original)


def test_a_plain_circuit_comes_back_equal():
    a, b = cirq.LineQubit(2), cirq.LineQubit(7)
    original = cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.measure(b, a))
    assert cb.to_cirq(cb.dumps(original), like=original) == original


def test_keys_of_subcircuits_and_of_our_own():
    body = cirq.FrozenCircuit(cirq.X(A), cirq.measure(A, B, key="m"))
    loop = cirq.CircuitOperation(body, repetitions=2, use_repetition_ids=True)
    logic = cirq.X(C).with_classical_controls(sympy.Symbol("0:m") > 1)
    ours = cb.to_cirq("version 3; qubit q; bit[2] b; X q; b[1] = measure q; X q; b[1] = measure q")
    for original in (cirq.Circuit(loop, logic, cirq.measure(C)), ours):
        back = cb.to_cirq(cb.from_cirq(original), like=original)
        assert cirq.Simulator().run(back) == cirq.Simulator().run(original)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("qubit[3] q; bit[2] m", "has 3 qubits, and like has 2"),
        ("qubit[2] q; bit[2] c; c = measure q", r"the bits c\[2\], and like has m\[2\]"),
        ("qubit[2] q; bit[2] m; m[0] = measure q[0]", r"0 measurements of m\[1\], and like has 1"),
        ("qubit[2] q; bit[2] m; m[0] = measure q[0]; CZ q[0], q[1]; m[1] = measure q[1]", "'m'"),
    ],
)
def test_what_differs_is_named(body, words):
    with pytest.raises(cb.CqasmError, match=f"like does not fit.*{words}"):
        cb.to_cirq(f"version 3; {body}", like=cirq.Circuit(cirq.measure(A, B, key="m")))


def test_like_stands_alone():
    with pytest.raises(cb.CqasmError, match="neither"):
        cb.to_cirq("version 3; qubit q", like=cirq.Circuit(cirq.X(A)), qubits=[A])
