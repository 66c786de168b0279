"""Pairs on which a checker could take for a proof what is none."""

import math

import cirq
import pytest
import sympy
from qiskit import QuantumCircuit, transpile
from qiskit import circuit as qc
from qiskit.circuit import Parameter
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import RXGate
from qiskit.transpiler import CouplingMap

import cqasm_bridge as cb
from tests.support import wide
from tests.support.programs import v3
from tests.support.versions import IS_QISKIT_2_1


def verdict(first, second, **options):
    report = cb.compare(first, second, **options)
    return report.ok, report.proven


EQUAL, DIFFERENT, UNPROVEN = (True, True), (False, True), (True, False)


def test_a_loop_over_a_variable():
    circuit, index = QuantumCircuit(1), expr.Var.new("i", types.Uint(3))
    if IS_QISKIT_2_1:
        with pytest.raises(qc.CircuitError):
            circuit.for_loop(range(3), index, QuantumCircuit(1), [0], [])
        return
    with circuit.for_loop(range(3), index), circuit.if_test(expr.equal(index, 2)):
        circuit.x(0)
    assert (verdict(circuit, v3("", 1)), verdict(circuit, v3("X q", 1))) == (DIFFERENT, EQUAL)


def with_phase(kind):
    body, circuit = QuantumCircuit(1, 1, global_phase=0.5), QuantumCircuit(1, 1)
    body.h(0)
    if kind == "for":
        circuit.for_loop(range(3), None, body, [0], [0])
    elif kind == "while":
        laps = circuit.add_var("laps", expr.lift(4, types.Uint(3)))
        with circuit.while_loop(expr.not_equal(laps, 0)):
            circuit.h(0)
            circuit.global_phase += 0.5
            circuit.store(laps, expr.shift_right(laps, 1))
    else:
        for _ in range(3):
            circuit.if_test((0, 0) if kind == "if" else expr.lift(True), body, [0], [0])
    return circuit


@pytest.mark.parametrize("is_measured", [False, True])
@pytest.mark.parametrize("kind", ["for", "while", "if", "if true"])
def test_the_phase_of_a_body_that_is_sure_to_run(kind, is_measured):
    circuit, plain = with_phase(kind), QuantumCircuit(1, 1)
    plain.h(0)
    for each in (circuit, plain) if is_measured else ():
        each.measure(0, 0)
    assert verdict(circuit, plain, up_to_global_phase=False) == DIFFERENT
    plain.global_phase = 1.5
    assert verdict(circuit, plain, up_to_global_phase=False) == EQUAL
    if kind != "while":
        assert verdict(cb.from_qiskit(circuit), plain, up_to_global_phase=False) == EQUAL


def test_a_branch_is_no_longer_sure_to_run_once_its_bit_is_measured():
    circuit = with_phase("if")
    circuit.measure(0, 0)
    circuit.compose(with_phase("if"), inplace=True)
    assert cb.from_qiskit(circuit).global_phase == pytest.approx(1.5)


def test_control_flow_inside_an_instruction():
    inner = QuantumCircuit(1)
    with inner.for_loop(range(3)):
        inner.s(0)
        inner.break_loop()
    holder = qc.Instruction("holder", 1, 0, [])
    holder.definition = inner
    circuit = QuantumCircuit(1)
    circuit.append(holder, [0])
    assert (verdict(circuit, v3("S q", 1)), verdict(circuit, v3("Sdag q", 1))) == (EQUAL, DIFFERENT)


def rotation(angle):
    circuit = QuantumCircuit(1)
    circuit.rx(angle, 0)
    return circuit


A, B = Parameter("a"), Parameter("b")
TURN = 2 * math.pi


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (abs(A * B), A * B),
        (abs(A + B), abs(A) + abs(B)),
        (abs(A + TURN), A + TURN),
        (A.sin().arcsin(), A),
        ((A * A) ** 0.5, A),
    ],
    ids=str,
)
def test_angles_that_agree_only_somewhere(first, second):
    assert verdict(rotation(first), rotation(second)) == DIFFERENT
    for form in (cb.from_qiskit, cb.to_cirq, QuantumCircuit.copy):
        assert verdict(rotation(first), form(rotation(first))) == EQUAL


class Kinked(cirq.Gate):
    def __init__(self, angle):
        self.angle = angle

    def _num_qubits_(self):
        return 1

    def _is_parameterized_(self):
        return cirq.is_parameterized(self.angle)

    def _parameter_names_(self):
        return cirq.parameter_names(self.angle)

    def _resolve_parameters_(self, resolver, recursive):
        return cirq.rx(min(resolver.value_of(self.angle), 1000))


@pytest.mark.parametrize(
    "other",
    [
        rotation(abs(A + 1000) - 1000),
        rotation(A + (-1e6 * (A - 1) ** 2).exp()),
        cb.loads(v3("pow(2).pow(0.5).Rx(a/100) q; Rx(0.99*a) q", 1), parameters=["a"]),
        cirq.Circuit(Kinked(sympy.Symbol("a")).on(cirq.LineQubit(0))),
    ],
    ids=["far away", "narrow", "a branch cut", "a gate of the user's"],
)
def test_a_difference_that_no_sample_finds_is_not_proven_absent(other):
    assert verdict(rotation(A), other) == UNPROVEN
    with pytest.warns(cb.CqasmWarning, match="not proven"):
        cb.equivalent(rotation(A), other)


def test_analytic_angles_are_proven_however_they_are_written():
    assert verdict(rotation((A + B) * (A - B)), rotation(A * A - B * B)) == EQUAL
    assert verdict(rotation((2 * A).sin() / B), rotation(2 * A.sin() * A.cos() / B)) == EQUAL


def rarely(angle, controls, ending, scrambled):
    """A rotation under many controls, and the same without it. The worst input shows sin(θ/2)."""
    pair = QuantumCircuit(controls + 1, controls + 1), QuantumCircuit(controls + 1, controls + 1)
    for circuit in pair if scrambled else ():
        circuit.ry(0.7, range(controls + 1))
        circuit.cx(range(controls), range(1, controls + 1))
    pair[0].append(RXGate(angle).control(controls, annotated=True), range(controls + 1))
    for circuit in pair:
        if ending == "dynamic":
            circuit.measure(controls, 0)
            circuit.reset(controls)
        elif ending != "gates":
            circuit.measure(range(controls + 1), range(controls + 1))
        if ending == "all dynamic":
            circuit.reset(0)
    return pair


@pytest.mark.parametrize("scrambled", [False, True])
@pytest.mark.parametrize("ending", ["gates", "measured", "dynamic", "all dynamic"])
@pytest.mark.parametrize("controls", [2, 8, 11])
@pytest.mark.parametrize("angle", [1e-7, math.pi])
def test_the_deviation_is_near_that_of_the_worst_input(angle, controls, ending, scrambled):
    (row,) = cb.compare(*rarely(angle, controls, ending, scrambled)).comparisons
    assert (row.ok, row.proven) == DIFFERENT
    assert 0.4 < row.deviation / math.sin(angle / 2) < 2.1


def test_a_difference_that_no_basis_state_shows_much_of():
    reflection = QuantumCircuit(9)
    reflection.h(range(9))
    reflection.mcp(0.01, list(range(8)), 8)
    reflection.h(range(9))
    (row,) = cb.compare(reflection, QuantumCircuit(9)).comparisons
    assert (row.method, row.deviation) == ("unitary", pytest.approx(0.01, rel=0.05))


@pytest.mark.filterwarnings("ignore:the transpiler permuted")
@pytest.mark.parametrize("width", [4, 5])
def test_layouts_in_a_row(width):
    circuit = wide.qft(width)
    routed = transpile(
        circuit,
        coupling_map=CouplingMap.from_line(5),
        basis_gates=["u", "cx"],
        initial_layout=[3, 0, 4, 1, 2][:width],
        optimization_level=1,
        seed_transpiler=1,
    )
    once = cb.compile_for(routed, "tuna-9", seed=1)
    twice = cb.compile_for(once, "tuna-17", seed=1)
    for first, second in [(routed, once), (once, twice), (circuit, once), (twice, routed)]:
        assert verdict(first, second) == EQUAL
    assert verdict(circuit, twice) == verdict(cb.dumps(once.program), twice) == EQUAL
    assert verdict(once, cb.compile_for(once.text, "tuna-17", seed=1)) == EQUAL
    circuit.t(0)
    routed.x(0)
    assert verdict(circuit, twice) == verdict(routed, twice) == DIFFERENT


def test_cirq_qubits_go_by_name_within_a_kind_and_by_order_across_kinds():
    a, b, grid = (
        cirq.Circuit(cirq.X(qubit))
        for qubit in (cirq.NamedQubit("a"), cirq.NamedQubit("b"), cirq.GridQubit(3, 3))
    )
    assert (verdict(a, b), verdict(a, grid)) == (DIFFERENT, EQUAL)
    assert "matched in sorted order" in str(cb.compare(a, grid))


def test_a_transpilers_dropped_angles_get_a_bound_and_the_tolerance_that_admits_them():
    circuit = wide.qft(30)
    routed = wide.transpiled(circuit, 2, CouplingMap.from_heavy_hex(7))
    with pytest.raises(
        cb.CqasmError, match=r"(?s)agree to within \d.*drops small angles"
    ) as caught:
        cb.compare(circuit, routed)
    assert "tolerance=0.01 " in caught.value.hint
    assert verdict(circuit, routed, tolerance=0.01) == EQUAL


def test_a_narrow_circuit_gets_the_same_advice():
    circuit = QuantumCircuit(2)
    circuit.cp(1e-6, 0, 1)
    routed = wide.transpiled(circuit, 2, CouplingMap.from_line(3))
    assert "tolerance=1e-05 " in cb.compare(circuit, routed).comparisons[0].detail
    assert verdict(circuit, routed, tolerance=1e-5) == EQUAL


def test_a_template_with_a_swept_wait():
    template = cb.loads(v3("X q; wait(t) q", 1), parameters=["t"])
    assert (verdict(template, v3("X q", 1)), verdict(template, v3("", 1))) == (EQUAL, DIFFERENT)
