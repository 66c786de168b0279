"""`compile_for`, which checks the transpiler's work, beside `transpile`, which does not."""

from functools import partial

from qiskit import transpile
from qiskit.circuit.random import random_circuit

import cqasm_bridge as cb
from benchmarks.timing import race

HEADINGS = ("Qubits", "Gates on up to 2 qubits", "on up to 4")
GATES, SEEDS = 150, range(3)


def circuit_of(width, operands, seed):
    depth = 1
    while (circuit := random_circuit(width, depth, operands, seed=seed)).size() < GATES:
        depth += 1
    return circuit


def ratio(circuit):
    target = cb.qiskit_backend("tuna-17").target
    ours = partial(cb.compile_for, cb.from_qiskit(circuit), "tuna-17", seed=1)
    theirs = partial(transpile, circuit, target=target, optimization_level=2, seed_transpiler=1)
    return float(race(ours, theirs, GATES, rounds=3)[2].rstrip("×"))


def rows(word):
    for width in (5, 8, 9, 10, 11, 14, 17):
        if word in str(width):
            ratios = [[ratio(circuit_of(width, most, seed)) for seed in SEEDS] for most in (2, 4)]
            yield width, *(f"{min(each):.1f} to {max(each):.1f}×" for each in ratios)
