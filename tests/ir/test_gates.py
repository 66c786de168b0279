"""The gate table and the modifiers, against Qiskit's matrices and scipy."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cqasm_bridge as cb
from cqasm_bridge.ir.fragment import Fragment
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.registers import Register
from tests.support import oracles
from tests.support.oracles import assert_close, gate_matrix, gate_width
from tests.support.programs import call, lone_gate


def test_the_table_has_exactly_the_two_gate_sets():
    assert sorted(GATES) == sorted(oracles.ALL_NAMES)
    assert {name for name in GATES if GATES[name].standard} == set(oracles.STANDARD_NAMES)


@pytest.mark.parametrize("name", oracles.ALL_NAMES)
def test_each_gate_has_its_matrix(name):
    assert_close(cb.unitary(lone_gate(call(name), gate_width(name))), gate_matrix(name), 1e-14)


@pytest.mark.parametrize("name", [name for name in GATES if GATES[name].steps])
def test_the_steps_of_a_gate_equal_it(name):
    program = Fragment.of_steps(name).program([Register("q", 2)])
    assert_close(cb.unitary(program), gate_matrix(name), 1e-14)


@pytest.mark.parametrize(
    ("gate", "expected"),
    [
        ("pow(0.5).inv.X", gate_matrix("X90")),
        ("inv.pow(0.5).X", gate_matrix("mX90")),
        ("pow(0.5).pow(2).X", np.eye(2)),
        ("pow(0.5).inv.Z", gate_matrix("S")),
        ("pow(0.5).Rz(3*pi)", gate_matrix("Rz", [-math.pi / 2])),
        ("pow(0.5).Rx(2*pi)", 1j * np.eye(2)),
        ("pow(0.5).Rn(0, 0, 1, 0, -pi + 1.0e-13)", 1j * np.eye(2)),
        ("pow(0.5).Rn(0, 0, 1, 0, -pi + 1.0e-11)", -1j * np.eye(2)),
        ("pow(1.0e300).X", np.eye(2)),
        ("pow(1.7e308).T", np.eye(2)),
        ("Rx(2*pi)", -np.eye(2)),
        ("Rn(1.0e308, 1.0e308, 0, 1, 0)", gate_matrix("Rn", [1, 1, 0, 1, 0])),
        ("Rn(1.0e-300, 0, 0, 1, 0)", gate_matrix("Rx", [1])),
    ],
)
def test_the_branch_cut_and_extreme_values(gate, expected):
    assert_close(cb.unitary(lone_gate(gate, 1)), expected)


@pytest.mark.parametrize(
    ("k", "corner"), [(1, -1), (2, 1j), (0, 1), (-3, 1), (-(10**9), 1), (10**9, 1)]
)
def test_crk(k, corner):
    assert_close(cb.unitary(lone_gate(f"CRk({k})", 2)), np.diag([1, 1, 1, corner]))


def test_crk_from_the_older_table():
    assert cb.loads(lone_gate("CRk(1)", 2), crk="pi") == cb.loads(lone_gate("CRk(2)", 2))
    with pytest.raises(cb.CqasmError, match="crk must be"):
        cb.loads(lone_gate("CRk(1)", 2), crk="tau")


links = st.sampled_from([None, 0.5, 2, -1, 3, 0, -0.25]) | st.integers(-300, 300).map(
    lambda n: n / 97
)


@settings(max_examples=500)
@given(st.sampled_from(oracles.ONE_QUBIT_NAMES), st.lists(links, max_size=4), st.booleans())
def test_modifier_chains_against_scipy(name, chain, has_control):
    gate, expected = call(name), gate_matrix(name)
    for exponent in chain:
        if exponent is None:
            gate, expected = f"inv.{gate}", expected.conj().T
        else:
            gate, expected = f"pow({exponent}).{gate}", oracles.principal_power(expected, exponent)
    if has_control:
        gate, expected = f"ctrl.{gate}", oracles.controlled(expected)
    assert_close(cb.unitary(lone_gate(gate, 1 + has_control)), expected)
