"""Compiling does not make a program worse for the chip."""

import itertools
import math
import random

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_qft_full

import cqasm_bridge as cb
from tests.support.programs import v3
from tests.support.quantum_inspire import TUNA

ONE = "H S Sdag X Y Z X90 mX90 Y90 mY90 Rx(pi/2) Ry(-pi/2) Rz(pi)".split()
TWO = "CNOT CZ SWAP ISWAP CY CR(pi) ECR".split()


def clifford_of(gates):
    return str(Clifford(cb.to_qiskit(v3(";".join(f"{gate} q" for gate in gates), 1))))


@pytest.fixture(scope="module")
def fewest():
    """The length of the shortest word for each one-qubit Clifford gate, by Qiskit's tableaux."""
    words = (w for length in (2, 1, 0) for w in itertools.product(ONE[:10], repeat=length))
    return {clifford_of(word): len(word) for word in words}


@pytest.mark.parametrize("seed", range(12))
def test_clifford_stays_clifford_in_the_fewest_gates(seed, fewest):
    rng = random.Random(seed)
    lines = [
        f"{rng.choice(ONE)} q[{a}]; {rng.choice(TWO)} q[{a}], q[{b}]"
        for a, b in (rng.sample(range(5), 2) for _ in range(20))
    ]
    text = v3("\n".join(lines), 5)
    compiled = cb.compile_for(text, "tuna-9", optimization_level=1 + seed % 3, seed=seed)
    assert cb.equivalent(text, compiled)
    runs = {qubit: [[]] for qubit in range(9)}
    for step in compiled.program.instructions:
        if step.name == "CZ":
            for qubit in step.qubits:
                runs[qubit].append([])
        else:
            assert step.name in ONE
            runs[step.qubits[0]][-1].append(step.name)
    assert all(len(run) == fewest[clifford_of(run)] for own in runs.values() for run in own)


def test_a_device_of_rotations_gets_quarter_turns():
    text = v3("H q; CNOT q[0], q[2]; S q; SWAP q[0], q[2]; CY q[1], q[0]; CZ q[1], q[2]")
    line = cb.Device("line", 3, ["Ry", "Rz", "CZ"], [(0, 1), (1, 2)])
    steps = cb.compile_for(text, line, seed=1).program.instructions
    assert {abs(angle) for step in steps for angle in step.params} <= {math.pi / 2, math.pi}


def test_a_clifford_block_still_gets_its_fewest_cz():
    text = v3("CNOT q[0], q[1]; SWAP q[0], q[1]; S q[0]", 2)
    assert cb.compile_for(text, "tuna-9").text.count("CZ") == 2


def test_no_angle_is_dropped_where_nothing_could_prove_it_harmless():
    circuit = QuantumCircuit(30).compose(synth_qft_full(30, do_swaps=False))
    compiled = cb.compile_for(circuit, cb.Device("all", 30, TUNA), seed=1)
    assert compiled.text.count("CZ") == 30 * 29


def test_a_programs_own_swaps_cost_nothing_where_small_angles_are_kept():
    """Qiskit drops the smallest angle of this QFT, so it is compiled again without rounding."""
    swapped, plain = (synth_qft_full(16, do_swaps=swaps) for swaps in (True, False))
    compiled = cb.compile_for(swapped, "tuna-17", seed=1)
    report = cb.compare(swapped, compiled)
    assert (report.ok, report.proven) == (True, True)
    assert compiled.text.count("CZ") <= 1.03 * cb.compile_for(plain, "tuna-17", seed=1).text.count(
        "CZ"
    )


def test_the_check_of_the_transpiler_follows_two_qubit_rotations(monkeypatch):
    from cqasm_bridge.compiler import routing

    monkeypatch.setattr(routing, "_without_rounding", None)  # It is only for a failed check.
    circuit = QuantumCircuit(3)
    circuit.rzz(0.3, 0, 1)
    circuit.rxx(0.4, 1, 2)
    circuit.ryy(0.5, 0, 2)
    assert cb.equivalent(circuit, cb.compile_for(circuit, "tuna-17"))
