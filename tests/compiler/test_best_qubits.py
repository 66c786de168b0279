"""With a calibration, the qubits that we choose are those likeliest to succeed."""

import math
import random
from itertools import pairwise, permutations

import cirq
import pytest

import cqasm_bridge as cb
from tests.support.programs import v3

DEVICE = cb.load_device("tuna-9")
EDGES = [edge for edge in DEVICE.edges if edge[0] < edge[1]]
BELL = v3("H q[0]; CNOT q[0], q[1]; b = measure q", 2, 2)
RING = v3("X q[0]; CNOT q[0], q[1]; CNOT q[1], q[2]; CNOT q[2], q[0]; b = measure q", 3, 3)


def with_one_good_edge(a, b):
    errors = {f"{x}-{y}": {"gate_error": 0.01 if (x, y) == (a, b) else 0.1} for x, y in EDGES}
    return {"edges": errors}


def test_the_estimate_is_the_product_of_the_fidelities():
    qubit = {"gate_error": 0.01, "readout_error": [0.02, 0.06], "t1": 10e-6, "t2": 5e-6}
    calibration = {"qubits": {"0": qubit}, "edges": {"0-1": {"gate_error": 0.05}}}
    text = v3("X q[0]; S q[0]; wait(50) q[0]; CZ q[0], q[1]; b = measure q", 2, 2)
    compiled = cb.compile_for(text, DEVICE, optimization_level=0, calibration=calibration)
    idling = 0.5 + (math.exp(-0.1) + 2 * math.exp(-0.2)) / 6
    assert compiled.estimated_success == pytest.approx(0.99 * 0.95 * 0.96**2 * idling)
    assert f"success         {compiled.estimated_success:.3f}" in str(compiled)
    assert cb.compile_for(text, DEVICE).estimated_success is None


@pytest.mark.parametrize("seed", range(5))
def test_a_chain_gets_the_best_of_all_paths(seed):
    rng = random.Random(seed)
    readout = [rng.uniform(0, 0.1) for _ in range(9)]
    errors = {edge: rng.uniform(0, 0.1) for edge in EDGES}
    calibration = {
        "qubits": {q: {"readout_error": error} for q, error in enumerate(readout)},
        "edges": {edge: {"gate_error": error} for edge, error in errors.items()},
    }
    best = max(
        math.prod(1 - readout[q] for q in path)
        * math.prod(1 - errors.get(tuple(sorted(pair)), 1) for pair in pairwise(path))
        for path in permutations(range(9), 4)
    )
    text = v3("H q[0]; CNOT q[0:2], q[1:3]; b = measure q", 4, 4)
    compiled = cb.compile_for(text, DEVICE, calibration=calibration)
    assert compiled.estimated_success == pytest.approx(best)
    assert cb.equivalent(text, compiled)


def test_when_a_program_is_moved(qi):
    def place(program=BELL, **options):
        options = {"calibration": with_one_good_edge(6, 8)} | options
        return set(cb.run(program, "tuna-9", shots=1, **options).measured_qubits)

    assert place(optimization_level=1) == {6, 8}
    assert place() == place(optimization_level=0) == {0, 1}
    assert place(optimization_level=2, calibration="typical") == {0, 1}
    assert place(optimization_level=2, initial_layout=[1, 4]) == {1, 4}
    assert place(RING) > {6, 8} < place(RING, optimization_level=0)
    live = {
        "edges": {
            "0-2": {"gate_error": 0.1},
            "2-3": {"gate_error": 0.01},
            "2-4": {"gate_error": 0.1},
        }
    }
    assert set(cb.run(BELL, "qi:Tuna-5", optimization_level=2, calibration=live).counts) == {
        "00",
        "11",
    }
    assert {"CZ q[2], q[3]", "CZ q[3], q[2]"} & set(qi.sent()[0])
    circuit = cirq.Circuit(cirq.measure(cirq.LineQubit(0), key="m"))
    wrong = {"qubits": {"0": {"readout_error": [1, 0]}, "1": {"readout_error": 0}}}
    assert cb.cirq_sampler("tuna-9", calibration=wrong).run(circuit).records["m"] == 1


@pytest.mark.parametrize("level", [0, 1, 2])
def test_failed_parts_are_avoided(level):
    calibration = {"qubits": {"4": {"failed": True}}, "edges": {"0-1": {"failed": True}}}
    pairs = "; ".join(f"CNOT q[{a}], q[{b}]" for a, b in permutations(range(6), 2) if a < b)
    text = v3(f"H q[0]; T q[0]; {pairs}; b = measure q", 6, 6)
    compiled = cb.compile_for(
        text, DEVICE, optimization_level=level, calibration=calibration, seed=1
    )
    used = {frozenset(step.qubits) for step in compiled.program.instructions}
    assert {0, 1} not in used
    assert all(4 not in qubits for qubits in used)
    assert cb.equivalent(text, compiled)


def test_a_program_that_needs_a_failed_qubit_still_compiles():
    text = v3("H q[0]; CNOT q[0:7], q[1:8]; b = measure q", 9, 9)
    compiled = cb.compile_for(text, DEVICE, calibration={"qubits": {"4": {"failed": True}}})
    assert (compiled.estimated_success, cb.equivalent(text, compiled)) == (0, True)
