"""Expressions that Qiskit or Cirq hand over wrongly, slowly, or not at all."""

import math

import cirq
import pytest
import sympy
from cirq.circuits.qasm_output import QasmUGate
from cirq.contrib.svg import circuit_to_svg
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

import cqasm_bridge as cb
from tests.support.oracles import assert_close
from tests.support.versions import IS_CIRQ_1_6

QUBIT = cirq.LineQubit(0)
T = sympy.Symbol("t")


def rotation(angle):
    circuit = QuantumCircuit(1)
    circuit.rx(angle, 0)
    return circuit


@pytest.mark.parametrize(
    ("build", "expected"),
    [
        (lambda theta, eps, delta: (theta + eps * delta).bind({eps: 0}), 0.3),
        (lambda theta, eps, delta: theta + 0 * delta + 0 * eps, 0.3),
        (lambda theta, eps, delta: theta + delta - delta, 0.3),
        (
            lambda theta, eps, delta: (theta + 0 * delta).sin() * (eps + 0 * theta),
            math.sin(0.3) * 2,
        ),
        (lambda theta, eps, delta: 0 * theta + 1.5, 1.5),
    ],
)
def test_a_parameter_that_has_dropped_out(build, expected):
    values = {"theta": 0.3, "eps": 2.0, "delta": 1.1}
    for _ in range(40):  # The fault rests on the parameters' random ids.
        program = cb.from_qiskit(rotation(build(*map(Parameter, values))))
        bound = program.bind({name: values[name] for name in program.parameters})
        assert bound.instructions[0].params == pytest.approx((expected,))


def test_our_own_phase_with_unused_parameters_comes_back():
    template = cb.loads("version 3; qubit q; Rn(0, 0, 1, 0, a) q", parameters=["a", "b", "c"])
    for _ in range(40):
        back = cb.from_qiskit(cb.to_qiskit(template))
        assert cb.unitary(back.bind([0.5, 1, 2]))[0, 0] == pytest.approx(math.e**0.5j)


def test_a_wrong_expression_from_qiskit_is_refused(monkeypatch):
    circuit = rotation(2 * Parameter("t"))
    monkeypatch.setattr(ParameterExpression, "sympify", lambda _: 2 * abs(T))
    with pytest.raises(cb.CqasmError, match="hands over"):
        cb.from_qiskit(circuit)


def test_a_thousand_symbols_in_the_global_phase():
    symbols = sympy.symbols("s:1000")
    circuit = cb.to_qiskit(cirq.Circuit(cirq.X(QUBIT) ** symbol for symbol in symbols))
    bound = circuit.assign_parameters([0.0007] * 1000)
    assert abs(Operator(bound).data - cirq.unitary(cirq.X**0.7)).max() < 1e-10


@pytest.mark.parametrize("gates", ["", "Rn(1, 1, 0, t, t) q", "U(t, 2*t, abs(t)) q; pow(t).H q"])
def test_what_we_return_prints_and_draws(gates):
    text = f"version 3; qubit q; Rn(0, 0, 1, 0, t) q; {gates}"
    template = cb.loads(text, parameters=["t"])
    in_cirq, in_qiskit = cb.to_cirq(template), cb.to_qiskit(template)
    assert "global phase: exp(" in str(in_cirq)
    assert "global phase" in in_cirq._repr_html_()
    assert circuit_to_svg(in_cirq).startswith("<svg")
    assert "global phase" in str(in_qiskit)
    assert in_qiskit.draw("mpl").axes
    resolved = cirq.resolve_parameters(in_cirq, {"t": 0.4})
    assert any(type(step.gate) is cirq.GlobalPhaseGate for step in resolved.all_operations())
    assert_close(cirq.unitary(resolved), cb.unitary(template.bind([0.4])))
    assert_close(
        cirq.unitary(cirq.resolve_parameters(in_cirq**-1, {"t": 0.4})), resolved.unitary().conj().T
    )


@pytest.mark.parametrize("angles", [(T, 0.2, 0.3), (0.1, T, -T), (2 * T, 0.5 * T + 3, T * T)])
def test_a_qasm_u_gate_with_symbols(angles):
    circuit = cirq.Circuit(QasmUGate(*angles).on(QUBIT))
    if IS_CIRQ_1_6:  # It cannot resolve this gate's symbols, and does not know of them.
        with pytest.raises(cb.CqasmError, match="QasmUGate"):
            cb.to_qiskit(circuit)
        return
    converted = cb.to_qiskit(circuit)
    for value in (-4, -2.7, -2, -0.4, 0, 0.3, 1, 2, 3.1, 4, 5.5):
        expected = cirq.unitary(cirq.resolve_parameters(circuit, {"t": value}))
        assert_close(Operator(converted.assign_parameters([value])).data, expected)


def test_a_refusal_says_what_the_construct_is():
    with_variable, with_store = QuantumCircuit(1, 1), QuantumCircuit(1, 1)
    with_variable.add_var("flag", expr.lift(True))
    with_store.store(with_store.clbits[0], True)
    for circuit in (with_variable, with_store):
        with pytest.raises(cb.CqasmError, match="assignment to a classical variable"):
            cb.from_qiskit(circuit)
    for jump in ("break_loop", "continue_loop"):
        circuit = QuantumCircuit(1)
        with circuit.for_loop(range(2)):
            getattr(circuit, jump)()
        with pytest.raises(cb.CqasmError, match=f"a jump .*{jump}.*cQASM does not have"):
            cb.from_qiskit(circuit)
