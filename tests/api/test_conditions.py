"""Parities, comparisons and masks, on every route, against Python's own arithmetic."""

import operator
from functools import reduce

import cirq
import pytest
import sympy
from click.testing import CliRunner
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit.classical import expr
from qiskit_aer import AerSimulator

import cqasm_bridge as cb
from cqasm_bridge.cli import main
from tests.support.programs import v1

CONDITIONS = {
    "<": (lambda c: expr.less(c, 11), lambda v: v < 11),
    "<=": (lambda c: expr.less_equal(c, 4), lambda v: v <= 4),
    ">": (lambda c: expr.greater(c, 6), lambda v: v > 6),
    ">=": (lambda c: expr.greater_equal(9, c), lambda v: v <= 9),
    "never": (lambda c: expr.less(c, 0), lambda v: False),
    "mask": (lambda c: expr.equal(expr.bit_and(c, 5), 1), lambda v: v & 5 == 1),
    "masked <": (
        lambda c: expr.less(expr.bit_or(expr.bit_and(c, 10), 4), 7),
        lambda v: v & 10 | 4 < 7,
    ),
    "inverted": (lambda c: expr.greater(expr.bit_xor(c, 6), 9), lambda v: v ^ 6 > 9),
    "shifted": (lambda c: expr.not_equal(expr.shift_right(c, 2), 2), lambda v: v >> 2 != 2),
    "parity": (lambda c: reduce(expr.bit_xor, c), lambda v: v.bit_count() % 2),
    "mixed": (
        lambda c: expr.logic_or(expr.logic_and(expr.less(c, 9), c[0]), expr.bit_xor(c[1], c[3])),
        lambda v: (v < 9 and v & 1) or (v >> 1 ^ v >> 3) & 1,
    ),
}


def branching(condition, width=4, value=None):
    """Bit `width` tells that the branch was taken, and the next that its else was."""
    register = ClassicalRegister(width, "c")
    circuit = QuantumCircuit(QuantumRegister(width + 2), register, ClassicalRegister(2, "flags"))
    for qubit in range(width):
        if value is None or value >> qubit & 1:
            (circuit.h if value is None else circuit.x)(qubit)
    circuit.measure(range(width), register)
    with circuit.if_test(condition(register)) as otherwise:
        circuit.x(width)
    with otherwise:
        circuit.x(width + 1)
    circuit.measure([width, width + 1], [width, width + 1])
    return circuit


def key(value, holds, width=4):
    return f"{'01' if holds else '10'}{value:0{width}b}"


@pytest.mark.parametrize("name", CONDITIONS)
def test_a_condition_on_every_route(name):
    condition, holds = CONDITIONS[name]
    circuit, expected = branching(condition), {key(v, holds(v)) for v in range(16)}
    forms = [cb.to_qiskit(circuit), cb.to_cirq(circuit), cb.to_cirq(circuit, keys="registers")]
    for form in (circuit, *forms, cirq.read_json(json_text=cirq.to_json(forms[2]))):
        assert set(cb.probabilities(form)) == expected
        assert cb.equivalent(circuit, form)
    for backend in ("aer", "cirq", "reference", AerSimulator()):
        assert set(cb.run(circuit, backend, shots=130, seed=3).counts) <= expected
    wrong = branching(
        lambda c: expr.logic_or(condition(c), expr.equal(c, 15 if not holds(15) else 12))
    )
    assert cb.equivalent(circuit, wrong) == bool(holds(15) and holds(12))


WIDE = {
    "parity": (lambda c: reduce(expr.bit_xor, c), lambda v: v.bit_count() % 2),
    "<": (lambda c: expr.less(c, 2**39 + 5), lambda v: v < 2**39 + 5),
    "==": (lambda c: (c, 5), lambda v: v == 5),
    "mask": (lambda c: expr.equal(expr.bit_and(c, 2**39 + 7), 2**39 + 4), lambda v: v & 7 == 4),
}


@pytest.mark.parametrize("name", WIDE)
@pytest.mark.parametrize("value", [2**39 + 4, 2**39 + 5])
def test_forty_bits(name, value):
    condition, holds = WIDE[name]
    circuit = branching(condition, 40, value)
    assert cb.cross_check(circuit).proven
    for form in (circuit, cb.to_cirq(circuit), cb.to_cirq(circuit, keys="registers")):
        assert cb.equivalent(circuit, form)
        assert cb.run(form, shots=2).counts == {key(value, holds(value), 40): 2}


@pytest.mark.parametrize("backend", ["aer", "cirq", "reference"])
def test_a_parity_of_twelve_on_each_simulator(backend):
    circuit = branching(WIDE["parity"][0], 12, 0b1011)
    assert cb.run(circuit, backend, shots=2).counts == {key(0b1011, True, 12): 2}


def test_a_missing_term_of_a_wide_parity_is_found():
    whole = branching(lambda c: reduce(expr.bit_xor, c), 60)
    report = cb.compare(whole, branching(lambda c: reduce(expr.bit_xor, c[1:]), 60))
    assert (report.ok, report.proven) == (False, True)


@pytest.mark.parametrize("holds", [False, True])
def test_cirqs_own_spellings_beyond_a_truth_table(holds):
    qubits, record = cirq.LineQubit.range(13), sympy.IndexedBase("m")
    parity = sympy.Eq(sympy.Mod(sum(record[i] for i in range(12)), 2), int(holds))
    for formula in (parity, sympy.Symbol("m") >= 2**11 + 1 - holds):
        circuit = cirq.Circuit(
            cirq.X(qubits[0]),
            cirq.measure(*qubits[:12], key="m"),
            cirq.X(qubits[12]).with_classical_controls(formula),
            cirq.measure(qubits[12], key="n"),
        )
        assert cirq.Simulator().run(circuit).measurements["n"] == holds
        assert cb.probabilities(circuit) == {f"{holds:d}{1:012b}": 1}
        assert cb.equivalent(circuit, cb.to_qiskit(circuit))


def test_a_wide_parity_in_cqasm_1_and_as_openqasm():
    parity = " ^^ ".join(f"b{bit}" for bit in range(20))
    text = v1(f"h q[0:19]\nmeasure q[0:19]\ncond (!({parity})) x q20", 21)
    done = CliRunner().invoke(main, ["convert", "-", "--to", "qasm3", "--verify"], input=text)
    assert qasm3.loads(done.stdout).count_ops()["if_else"] == 20


def test_two_registers_compared():
    first, second = ClassicalRegister(2, "a"), ClassicalRegister(2, "b")
    circuit = QuantumCircuit(QuantumRegister(5), first, second, ClassicalRegister(1, "c"))
    circuit.h(range(4))
    circuit.measure(range(4), range(4))
    with circuit.if_test(expr.less(first, second)):
        circuit.x(4)
    circuit.measure(4, 4)
    expected = {f"{operator.lt(v % 4, v // 4):d}{v:04b}" for v in range(16)}
    assert set(cb.probabilities(circuit)) == expected
