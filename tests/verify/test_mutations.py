"""No false yes and no false no, judged by oracles that share no code with the checker."""

import contextlib
import random

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

import cqasm_bridge as cb
from tests.support import wide
from tests.support.checker import only

WIDTH, BITS = 3, 2
CLIFFORD = [lib.HGate(), lib.XGate(), lib.ZGate(), lib.SGate(), lib.CXGate(), lib.CZGate()]
GATES = [*CLIFFORD, lib.SwapGate(), lib.TGate(), lib.RYGate(0.7), lib.CPhaseGate(1.1)]


def random_step(rng, gates, dynamic):
    """Return (operation, qubits, the bit that it writes or the (bit, value) that it tests)."""
    chance, qubit, bit = rng.random(), [rng.randrange(WIDTH)], rng.randrange(BITS)
    if dynamic and chance < 0.25:
        return "measure", qubit, bit
    if dynamic and chance < 0.4:
        return "reset", qubit, None
    if dynamic and chance < 0.55:
        gate = rng.choice(gates[1:3] if gates is CLIFFORD else gates)
        return gate, rng.sample(range(WIDTH), gate.num_qubits), (bit, rng.randrange(2))
    gate = rng.choice(gates)
    return gate, rng.sample(range(WIDTH), gate.num_qubits), None


def mutant(steps, rng, gates, dynamic):
    steps, place = list(steps), rng.randrange(len(steps) - 1)
    new = random_step(rng, gates, dynamic)
    steps[place : place + 2] = rng.choice(
        [
            steps[place + 1 : place + 2],
            steps[place : place + 2][::-1],
            [new, *steps[place : place + 2]],
            [new, new, *steps[place : place + 2]],
        ]
    )
    return steps


def choi_matrices(steps, from_zero):
    """For each outcome, the state of the qubits together with a copy of their input."""

    def embedded(matrix, qubits):
        return Operator(np.eye(2**WIDTH)).compose(Operator(matrix), qubits).data

    histories = [((0,) * BITS, np.eye(2**WIDTH)[:, : 1 if from_zero else None])]
    for operation, qubits, extra in steps:
        if operation in ("measure", "reset"):
            one = [[0, 0], [0, 1]] if operation == "measure" else [[0, 1], [0, 0]]
            histories = [
                (
                    tuple(value if i == extra else old for i, old in enumerate(bits)),
                    embedded(np.array(kraus), qubits) @ matrix,
                )
                for value, kraus in enumerate(([[1, 0], [0, 0]], one))
                for bits, matrix in histories
            ]
        else:
            gate = embedded(operation, qubits)
            histories = [
                (bits, matrix if extra and bits[extra[0]] != extra[1] else gate @ matrix)
                for bits, matrix in histories
            ]
    found = dict.fromkeys(np.ndindex((2,) * BITS), 0)
    for bits, matrix in histories:
        found[bits] = found[bits] + np.outer(matrix, matrix.conj())
    return found


def in_qiskit(steps):
    circuit = QuantumCircuit(WIDTH, BITS)
    for operation, qubits, extra in steps:
        if operation == "measure":
            circuit.measure(qubits, extra)
        elif operation == "reset":
            circuit.reset(qubits)
        elif extra:
            with circuit.if_test(extra):
                circuit.append(operation, qubits)
        else:
            circuit.append(operation, qubits)
    return circuit


FORMS = [lambda c: c, cb.from_qiskit, lambda c: cb.to_cirq(cb.from_qiskit(c)), wide.transpiled]


def pairs(count, gates, dynamic):
    for seed in range(count):
        rng = random.Random(seed)
        steps = [random_step(rng, gates, dynamic) for _ in range(9)]
        changed, from_zero = mutant(steps, rng, gates, dynamic), seed % 4 == 0
        left, right = (choi_matrices(each, from_zero) for each in (steps, changed))
        same = all(np.allclose(left[bits], right[bits], rtol=0, atol=1e-9) for bits in left)
        first, second = in_qiskit(steps), rng.choice(FORMS)(in_qiskit(changed))
        yield seed, first, second, from_zero, same


@pytest.mark.parametrize("dynamic", [False, True])
def test_small_circuits_against_their_choi_matrices(dynamic):
    verdicts = []
    for seed, first, second, from_zero, same in pairs(150, GATES, dynamic):
        report = cb.compare(first, second, from_zero=from_zero)
        assert (report.ok, report.proven) == (same, True), seed
        verdicts.append(same)
    assert 30 < sum(verdicts) < 120


@pytest.mark.parametrize("dynamic", [False, True])
@pytest.mark.parametrize(("method", "gates"), [("miter", GATES), ("tableaux", CLIFFORD)])
def test_a_method_for_wide_circuits_is_right_or_says_nothing(method, gates, dynamic, monkeypatch):
    only(monkeypatch, method)
    verdicts = []
    for seed, first, second, from_zero, same in pairs(150, gates, dynamic):
        try:
            verdicts.append(cb.equivalent(first, second, from_zero=from_zero))
        except cb.CqasmError:
            continue
        assert verdicts[-1] == same, seed
    assert sum(verdicts) > 15
    assert len(verdicts) > (15 if dynamic and method == "miter" else 110)


def test_sampling_raises_no_false_alarm_and_finds_most_faults(monkeypatch):
    only(monkeypatch, "samples")
    missed, reports = [], {}
    for seed, first, second, from_zero, same in pairs(30, GATES, dynamic=True):
        with contextlib.suppress(cb.CqasmError):  # Gates alone are never sampled.
            reports[seed] = same, cb.compare(first, second, from_zero=from_zero)
    for seed, (same, report) in reports.items():
        assert report.ok or not same, seed
        assert not (report.ok and report.proven)
        missed += [] if same else [report.ok]
    assert sum(missed) < len(missed) / 2


def test_drawn_outcomes_find_every_fault_and_prove_nothing(monkeypatch):
    only(monkeypatch, "drawn_outcomes")
    verdicts = []
    for seed, first, second, from_zero, same in pairs(80, GATES, dynamic=True):
        with contextlib.suppress(cb.CqasmError):  # Gates alone are never sampled.
            report = cb.compare(first, second, from_zero=from_zero)
            assert report.ok == same, seed
            assert not (report.ok and report.proven)
            verdicts.append(same)
    assert 10 < sum(verdicts) < len(verdicts) - 10


def test_a_small_angle_shows_among_too_many_histories_to_follow():
    def weakly_measured(angle):
        circuit = QuantumCircuit(13, 40)
        for lap in range(40):
            circuit.rx(angle if lap == 20 else 0.4, lap % 12)
            circuit.cry(1.1, lap % 12, 12)
            circuit.measure(12, lap)
        return circuit

    report = cb.compare(weakly_measured(0.4), wide.transpiled(weakly_measured(0.4 + 1e-5)))
    (row,) = report.comparisons
    assert (row.method, row.ok) == ("sampled distribution", False)
    assert 1e-6 < row.deviation < 1e-5


WIDE = {"qft": wide.qft, "qaoa": wide.qaoa, "adder": wide.adder, "ansatz": wide.ansatz}
WIDE_FORMS = {
    "text": wide.as_text,
    "device": lambda circuit: wide.as_text(circuit, wide.DEVICE_GATES),
    "cirq": lambda circuit: cb.to_cirq(cb.from_qiskit(circuit)),
    "level 1": wide.transpiled,
    "routed": lambda circuit: wide.transpiled(circuit, 1, CouplingMap.from_grid(6, 6)),
}


@pytest.mark.parametrize("form", WIDE_FORMS)
@pytest.mark.parametrize("name", WIDE)
def test_wide_circuits(name, form):
    """U·g·V equals U·h·V only if g equals h, so a mutant differs by construction."""
    circuit, rng = WIDE[name](30), random.Random(f"{name} {form}")
    other = WIDE_FORMS[form](circuit)
    report = cb.compare(circuit, other, up_to_global_phase=form == "device")
    assert (report.ok, report.proven) == (True, True)
    for kind in ("deleted", "moved"):
        report = cb.compare(wide.mutated(circuit, kind, rng), other)
        assert (report.ok, report.proven) == (False, True)
        assert "differ on qubits" in report.comparisons[0].detail


def test_a_code_is_proven_equal_only_to_itself():
    circuit = wide.surface_code(3)
    report = cb.cross_check(cb.from_qiskit(circuit))
    assert (report.ok, report.proven) == (True, True)
    rng = random.Random(1)
    for _ in range(5):
        assert not cb.equivalent(wide.mutated(circuit, "deleted", rng), wide.as_text(circuit))


def test_a_cirq_circuit_with_its_own_phase():
    qubits = cirq.LineQubit.range(30)
    circuit = cirq.Circuit(cirq.FSimGate(0.3, 0.2).on(*qubits[i : i + 2]) for i in range(29))
    assert cb.equivalent(
        circuit, wide.as_text(cb.to_qiskit(cb.from_cirq(circuit))), up_to_global_phase=False
    )
    shifted = circuit + cirq.global_phase_operation(np.exp(1e-6j))
    (row,) = cb.compare(circuit, shifted, up_to_global_phase=False).comparisons
    assert (row.method, row.verdict, row.ok) == ("piece by piece", "global phase differs", False)
