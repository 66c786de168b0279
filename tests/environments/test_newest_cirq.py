"""What came with Cirq 1.8, which needs Python 3.12 and no vendor's package beside it."""

import math

import cirq
import pytest
import sympy
from click.testing import CliRunner

import cqasm_bridge as cb
from cqasm_bridge.cli import main
from tests.support.oracles import assert_close, cirq_matrix

A, B = cirq.LineQubit.range(2)
T, S = sympy.symbols("t s")
TURN = cirq.CircuitFunction("turn", cirq.Circuit(cirq.X(A) ** T, cirq.CZ(A, B) ** S), [T, S])


def command(item, name, *words):
    return CliRunner().invoke(main, [name, "-", *words], cirq.to_json(item))


@pytest.mark.parametrize(
    "operation",
    [
        cirq.PauliRotationGate("XY", 0.3).on(A, B),
        cirq.PauliRotationGate("ZI", T).on(B, A),
        cirq.CallFunctionOperation(TURN, [0.3, 0.7]).with_qubits(B, A),
        cirq.CallFunctionOperation(TURN, [2 * T, 0.7]),
    ],
    ids=str,
)
def test_a_new_gate_has_cirqs_own_matrix(operation):
    circuit, values = (
        cirq.Circuit(operation),
        {"t": 0.4} if cirq.is_parameterized(operation) else {},
    )
    expected = cirq_matrix(cirq.resolve_parameters(circuit, values), 2)
    assert_close(cb.unitary(cb.from_cirq(circuit).bind(values)), expected)
    done = command(circuit, "convert", "--verify", *["--set", "t=0.4"] * len(values))
    assert_close(cb.unitary(done.stdout), expected)
    assert cb.equivalent(circuit, cb.to_qiskit(circuit), up_to_global_phase=False)


def test_a_file_that_holds_a_function():
    done = command(TURN, "convert", "--set", "t=1", "--set", "s=0.5")
    assert cb.equivalent(
        done.stdout, f"version 3; qubit[2] q; X q[0]; CR({math.pi / 2}) q[0], q[1]"
    )


def test_if_and_a_call_that_measures():
    read = cirq.CircuitFunction("read", cirq.Circuit(cirq.X(A), cirq.measure(A, key="m")))
    circuit = cirq.Circuit(
        cirq.CallFunctionOperation(read),
        cirq.If("m", cirq.X(B), cirq.CNOT(B, A)),
        cirq.measure(A, B, key="out"),
    )
    expected = cirq.Simulator().run(circuit, repetitions=2)
    assert cb.cirq_sampler().run(circuit, repetitions=2) == expected
    assert cirq.Simulator().run(cb.to_cirq(circuit, like=circuit), repetitions=2) == expected
    assert "101  2" in command(circuit, "run", "--shots", "2").stdout


@pytest.mark.parametrize(
    ("operation", "words"),
    [
        (cirq.While("m", cirq.X(A), cirq.measure(A, key="m")), "While is a while loop"),
        (cirq.SetVariable(T, sympy.Symbol("m") + 1), "SetVariable is an assignment"),
        (cirq.X(cirq.VariableLineQid(T)), "VariableLineQid"),
    ],
)
@pytest.mark.parametrize("is_nested", [False, True])
def test_the_rest_is_refused_by_name(operation, words, is_nested):
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(operation)) if is_nested else operation
    circuit = cirq.Circuit(cirq.measure(A, key="m"), inner)
    for call in (cb.from_cirq, cb.run):
        with pytest.raises(cb.CqasmError, match=words):
            call(circuit)
    with pytest.raises(cb.CqasmError):
        cb.compare(circuit, circuit)
    done = command(circuit, "convert", "--to", "qasm3")
    assert (done.exit_code, words in done.stderr) == (1, True)


def test_a_vendors_gate_names_its_package():
    text = cirq.to_json(cirq.Circuit(cirq.CZ(A, B))).replace("CZPowGate", "SycamoreGate")
    done = CliRunner().invoke(main, ["convert", "-"], text)
    assert (done.exit_code, "pip install --upgrade cirq-google" in done.stderr) == (1, True)
