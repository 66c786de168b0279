"""What equal means, and what the answer says of itself."""

import cirq
import pytest
import scipy.linalg
from click.testing import CliRunner
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import BoxOp
from qiskit.circuit.classical import expr
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

import cqasm_bridge as cb
from cqasm_bridge.cli import main
from tests.support import wide
from tests.support.checker import only
from tests.support.programs import v1, v3
from tests.support.qiskit_circuits import holding, ising_step


def initialised(label):
    circuit = QuantumCircuit(1)
    circuit.initialize(label)
    return circuit


def ghz_along_x(width, fault):
    ladder = f"CNOT q[0:{width - 2}], q[1:{width - 1}]"
    return v3(f"reset q; H q[0]; {ladder}; {fault} b = measureX q", width, width)


def crosswise_box(boxed):
    body = QuantumCircuit(1, 2)
    with body.if_test((0, 1)):
        body.x(0)
    circuit = QuantumCircuit(2, 2)
    circuit.x(0)
    circuit.measure(0, 1)
    if boxed:
        circuit.append(BoxOp(body), [1], [1, 0])
    circuit.measure(1, 0)
    return circuit


def pair_on(a, b, c):
    return [cirq.Circuit(cirq.H(a), cirq.CNOT(a, target)) for target in (b, c)]


TELEPORT = "prep_z q[1:2]\nh q1\ncnot q1, q2\ncnot q0, q1\nh q0\nmeasure q[0:1]\n"
DIFFERENT = {
    "a control on a free input": (v3("reset q[1]; CNOT q[0], q[1]"), v3("reset q[1]")),
    "initialize": (initialised("+"), initialised("-")),
    "teleportation": (v1(TELEPORT + "c-x b1, q2\nc-z b0, q2"), v1(TELEPORT)),
    "GHZ-12": (ghz_along_x(12, ""), ghz_along_x(12, "Z q[3];")),
    "GHZ-60": (ghz_along_x(60, ""), ghz_along_x(60, "Z q[3];")),
    "grid qubits": pair_on(*cirq.GridQubit.rect(1, 3)),
    "named qubits": pair_on(*map(cirq.NamedQubit, "abc")),
    "a box": (crosswise_box(True), crosswise_box(False)),
    "a reset on one side": (v3("reset q[0]; H q[0]"), v3("H q[0]")),
    "an overwritten measurement": (
        v3("b = measure q[0]; b = measure q[1]", 2, 1),
        v3("b = measure q[1]", 2, 1),
    ),
    "the state after a measurement": (
        v3("b = measureX q", 1, 1),
        v3("Z q; b = measure(-1, 0, 0) q", 1, 1),
    ),
    "keys": [
        cirq.Circuit(
            cirq.measure(q, key=k) for q, k in zip(cirq.LineQubit.range(2), keys, strict=True)
        )
        for keys in ("ab", "bc")
    ],
}


@pytest.mark.parametrize("name", DIFFERENT)
def test_circuits_that_differ(name):
    first, second = DIFFERENT[name]
    report = cb.compare(first, second)
    assert (report.ok, report.proven, bool(report.comparisons[0].detail)) == (False, True, True)
    assert cb.equivalent(first, first)


def test_a_box_is_imported_as_the_checker_reads_it():
    assert cb.probabilities(cb.from_qiskit(crosswise_box(True))) == {"11": 1}
    assert cb.equivalent(crosswise_box(True), cb.from_qiskit(crosswise_box(True)))


def test_a_first_reset_only_fixes_an_input():
    (row,) = cb.compare(v3("reset q[1]; CZ q[0], q[1]"), v3("reset q[1]")).comparisons
    assert (row.ok, row.method) == (True, "unitary")


def test_from_zero():
    assert cb.equivalent(v3("CNOT q[0], q[1]"), v3(""), from_zero=True)
    assert not cb.equivalent(v3("X q[0]"), v3(""), from_zero=True)
    assert "1 on qubits [0]" in str(cb.compare(v3("CNOT q[0], q[1]"), v3("")))
    circuit = QuantumCircuit(9)
    circuit.h(range(5))
    circuit.mcx([0, 1, 2, 3, 4], 5)
    borrowing = transpile(circuit, basis_gates=["u", "cx"], optimization_level=1)
    assert cb.equivalent(circuit, borrowing, from_zero=True)
    assert not cb.equivalent(circuit, borrowing)


@pytest.mark.parametrize("width", [3, 14, 40])
def test_tolerance(width):
    first, second = (v3(f"T q; CR({angle}) q[0], q[1]", width) for angle in (0.5, 0.500001))
    assert not cb.equivalent(first, second)
    assert cb.equivalent(first, second, tolerance=1e-5)


def test_a_tolerance_does_not_hide_a_fault_on_one_basis_state():
    fault = cb.from_shorthand(f"{'C' * 17}Z{','.join(map(str, range(18)))}")
    assert not cb.equivalent(fault, v3("I q", 18), tolerance=0.05)


@pytest.mark.parametrize("tolerance", [0, -1, 1, float("nan"), "1e-9", True])
def test_a_bad_tolerance(tolerance):
    with pytest.raises(cb.CqasmError, match="tolerance"):
        cb.compare(v3(""), v3(""), tolerance=tolerance)


def test_a_transpiled_circuit_and_its_own_import():
    circuit = QuantumCircuit(2)
    circuit.x(0)
    placed = transpile(circuit, coupling_map=[[0, 1]], initial_layout=[1, 0])
    program = cb.from_qiskit(placed)
    assert cb.equivalent(placed, program)
    assert cb.equivalent(placed, circuit)
    assert "follow_layout=False" in str(cb.compare(placed, cb.dumps(program)))
    assert cb.equivalent(placed, cb.dumps(program), follow_layout=False)
    assert "follow_layout" not in str(cb.compare(placed, v3("H q", 2)))


@pytest.mark.parametrize("width", [3, 6, 9])
def test_an_evolution_gate_is_exact_at_every_width(width):
    gate = ising_step(width)
    exact = QuantumCircuit(width)
    exact.unitary(scipy.linalg.expm(-0.4j * gate.operator.to_matrix()), range(width))
    assert cb.equivalent(holding(gate), exact, up_to_global_phase=False)
    assert not cb.equivalent(holding(gate), gate.definition)


def test_a_wide_evolution_gate():
    assert cb.equivalent(holding(ising_step(40)), holding(ising_step(40)))
    terms = [("XY", [i, i + 2], 0.1 * i) for i in (0, 4, 30)] + [("", [], 2.0)]
    circuit = holding(PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, 40), 0.3))
    assert cb.equivalent(circuit, cb.from_qiskit(circuit), up_to_global_phase=False)


def until_zero(leaves_by_break):
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    with circuit.while_loop(expr.lift(True) if leaves_by_break else (0, 1)):
        if leaves_by_break:
            with circuit.if_test((0, 0)):
                circuit.break_loop()
        circuit.h(0)
        circuit.measure(0, 0)
    return circuit


@pytest.mark.parametrize("leaves_by_break", [False, True])
def test_a_while_loop_is_followed_to_its_end(leaves_by_break):
    report = cb.compare(until_zero(leaves_by_break), v3("reset q; b = measure q", 1, 1))
    assert (report.ok, report.proven) == (True, True)
    assert not cb.equivalent(until_zero(leaves_by_break), v3("b = measure q", 1, 1))


def test_stores_and_variables():
    circuit = QuantumCircuit(1)
    circuit.add_register(register := ClassicalRegister(2))
    circuit.measure(0, 0)
    kept = circuit.add_var("kept", expr.shift_left(register, 1))
    circuit.store(register, kept)
    assert cb.equivalent(circuit, v3("b[1] = measure q", 1, 2))
    assert not cb.equivalent(circuit, v3("b[0] = measure q", 1, 2))


def test_work_is_bounded():
    endless = QuantumCircuit(1)
    with endless.while_loop(expr.lift(True)):
        endless.t(0)
    with cb.limits.override(verification_work=10**7), pytest.raises(cb.CqasmError, match="work"):
        cb.compare(endless, v3("", 1))


def test_sampling_says_that_it_proves_nothing(monkeypatch):
    only(monkeypatch, "samples")
    text = v3("H q; b = measure q; H q", 1, 1)
    with pytest.warns(cb.CqasmWarning, match="not proven"):
        assert cb.equivalent(text, text)
    assert cb.compare(text, text).to_dict()["proven"] is False
    done = CliRunner().invoke(main, ["verify", "-"], input=text)
    assert (done.exit_code, "not proven" in done.stdout.split("\n")[0]) == (0, True)


def test_the_flags_of_the_command(tmp_path):
    other = tmp_path / "other.cq"
    other.write_text(v3("CNOT q[0], q[1]; Rx(1.0e-6) q[2]"))

    def status(*flags):
        words = ["verify", "-", "--against", str(other), *flags]
        return CliRunner().invoke(main, words, input=v3("")).exit_code

    both = status("--from-zero", "--tolerance", "1e-5", "--no-follow-layout")
    assert (status("--from-zero"), status("--tolerance", "1e-5"), both) == (1, 1, 0)


def test_phases_before_a_wide_readout():
    circuit = wide.ansatz(30)
    circuit.measure_all()
    assert cb.equivalent(circuit, wide.transpiled(circuit, level=2), tolerance=1e-6)
