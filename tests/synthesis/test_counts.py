"""No more two-qubit gates than Qiskit would use, and no gates that undo each other."""

import itertools
import math
import random
from itertools import product
from math import pi

import cirq
import numpy as np
import pytest
import scipy.linalg
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary
from qiskit.synthesis import two_qubit_cnot_decompose

import cqasm_bridge as cb
from cqasm_bridge.passes.lowering import lower_gates
from cqasm_bridge.writer import parse_gate_set
from tests.support.gate_counts import CASES, counts
from tests.support.oracles import (
    ALL_NAMES,
    assert_close,
    assert_close_up_to_phase,
    cirq_matrix,
    gate_matrix,
    gate_width,
)
from tests.support.programs import call, lone_gate, random_program, v3
from tests.support.qiskit_circuits import holding
from tests.support.versions import IS_QISKIT_2_1
from tests.support.wide import DEVICE_GATES


def assert_minimal(program, matrix):
    text = cb.dumps(program, gate_set=DEVICE_GATES)
    assert text.count("CZ") == two_qubit_cnot_decompose.num_basis_gates(matrix)
    assert_close(cb.unitary(program), matrix)
    assert_close_up_to_phase(cb.unitary(text), matrix)


@pytest.mark.parametrize("name", CASES)
def test_the_counts_of_the_benchmark(name):
    ours, theirs = counts(name)
    assert 0 < ours <= (2 if IS_QISKIT_2_1 and "A controlled" in name else 1.2) * theirs


@pytest.mark.parametrize("name", [name for name in ALL_NAMES if gate_width(name) == 2])
def test_our_two_qubit_gates(name):
    assert_minimal(lone_gate(call(name), 2), gate_matrix(name))


@pytest.mark.parametrize("angle", [0.3, math.pi / 2, math.pi, 2 * math.pi])
def test_each_frameworks_two_qubit_gates(angle):
    for gate in lib.get_standard_gate_name_mapping().values():
        if gate.num_qubits == 2:
            circuit = holding(gate.base_class(*[angle] * len(gate.params)))
            assert_minimal(cb.from_qiskit(circuit), Operator(circuit).data)
    powers = [gate ** (angle / math.pi) for gate in (cirq.ISWAP, cirq.SWAP, cirq.XX, cirq.CX)]
    for gate in (*powers, cirq.FSimGate(angle, 0.4), cirq.FSimGate(angle, 0), cirq.givens(angle)):
        circuit = cirq.Circuit(gate.on(*cirq.LineQubit.range(2)))
        assert_minimal(cb.from_cirq(circuit), cirq_matrix(circuit))


@pytest.mark.parametrize("seed", range(12))
def test_any_two_qubit_matrix(seed):
    matrix = (
        random_clifford(2, seed).to_operator() if seed % 2 else random_unitary(4, seed=seed)
    ).data
    assert_minimal(cb.from_qiskit(holding(lib.UnitaryGate(matrix))), matrix)


@pytest.mark.parametrize("seed", range(10))
def test_commuting_terms_that_share_their_gates_stay_exact(seed):
    rng, frame = random.Random(seed), random_clifford(5, seed)
    diagonal = SparsePauliOp(["".join(rng.choices("IZ", k=5)) for _ in range(9)] + ["IIIII"])
    terms = SparsePauliOp(diagonal.paulis.evolve(frame), [rng.uniform(-9, 9) for _ in range(10)])
    program = cb.from_qiskit(holding(lib.PauliEvolutionGate(terms, 0.7)))
    assert_close(cb.unitary(program), scipy.linalg.expm(-0.7j * terms.to_matrix()))


def identities_in(program):
    """Yield each stretch of gates on one qubit that does nothing."""
    for qubit in range(program.num_qubits):
        steps = [step for step in program.instructions if qubit in step.qubits]
        for is_run, run in itertools.groupby(steps, lambda step: len(step.qubits) == 1):
            matrices = [gate_matrix(step.name, step.params) for step in run] if is_run else []
            for start, stop in itertools.combinations(range(len(matrices) + 1), 2):
                product = np.linalg.multi_dot([np.eye(2), *matrices[start:stop][::-1]])
                if abs(abs(np.trace(product)) - 2) < 1e-12:
                    yield qubit, start, stop


@pytest.mark.parametrize("gate_set", [DEVICE_GATES, ["H", "Rz", "CZ"], ["Rx", "Ry", "CZ"]])
def test_generated_gates_leave_no_identity(gate_set):
    texts = [v3("H q[2]; CNOT q[0], q[2]; CNOT q[1], q[2]; SWAP q[0], q[1]; CCX q[0], q[1], q[2]")]
    texts += [v3("CR(0.3) q[0], q[1]; CR(-0.3) q[0], q[1]; X q[2]; Y q[2]; Z q[2]")]
    names = ["CNOT", "SWAP", "CR", "CCX", "ISWAP", "T", "Sdag", "Y"]
    for seed in range(10):
        lines = random_program(seed, names=names, modifiers=False).split("\n")
        texts.append("\n".join(line for line in lines if not line.startswith(("barrier", "wait"))))
    for text in texts:
        lowered = cb.loads(cb.dumps(text, gate_set=gate_set))
        assert list(identities_in(lowered)) == [], text
        assert_close_up_to_phase(cb.unitary(lowered), Operator(cb.to_qiskit(text)).data)


def test_the_users_own_gates_are_not_optimised():
    assert (
        cb.dumps(v3("H q[0]; H q[0]; CNOT q[1], q[2]"), gate_set=["H", "CZ"]).count("H q[0]") == 2
    )


@pytest.mark.parametrize("controls", [4, 33, 100])
def test_an_x_with_many_controls_takes_no_more_cnots_than_qiskits(controls):
    circuit = QuantumCircuit(controls + 1)
    circuit.mcx(list(range(controls)), controls)
    theirs = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0).count_ops()["cx"]
    assert cb.dumps(circuit, gate_set=["U", "CNOT"]).count("CNOT") <= theirs


@pytest.mark.parametrize(
    ("gates", "most"), [("X90 mX90 Y90 mY90 Rz CZ", 5), ("Rx Ry Rz CZ", 3), ("X90 Rz CZ", 5)]
)
def test_u_and_cr_at_generic_angles(gates, most):
    outer = [0, pi / 2, -pi / 2, pi, -pi, 3 * pi, pi / 4, 0.3, -2.9, 11.0]
    for phi, lam in product(outer, outer):
        circuit = QuantumCircuit(2)
        circuit.u(-0.7, phi, lam, 1)
        assert len(cb.loads(cb.dumps(circuit, gate_set=gates.split())).instructions) <= most
        circuit.cp(phi + lam, 1, 0)
        program = lower_gates(cb.from_qiskit(circuit), parse_gate_set(gates.split()))
        assert Operator(cb.to_qiskit(program)) == Operator(circuit)
