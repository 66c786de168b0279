"""The times for a large variational circuit to cross, and to be bound."""

import statistics
from functools import partial

import numpy as np
from qiskit.circuit.library import efficient_su2

import cqasm_bridge as cb
from benchmarks.timing import seconds

HEADINGS = ("`efficient_su2(50, reps=10)`", "Time")


def median_seconds(work):
    return statistics.median(seconds(work) for _ in range(5))


def rows(word):
    circuit = efficient_su2(50, reps=10)
    program, in_cirq = cb.from_qiskit(circuit), cb.to_cirq(circuit)
    crossings = {
        "Qiskit to `Program`": partial(cb.from_qiskit, circuit),
        "`Program` to Qiskit": partial(cb.to_qiskit, program),
        "Qiskit to Cirq": partial(cb.to_cirq, circuit),
        "Cirq to Qiskit": partial(cb.to_qiskit, in_cirq),
    }
    for title, work in crossings.items():
        if word in title:
            yield title, f"{median_seconds(work):.2f} s"
    if word in (title := "`bind`, for one parameterised gate"):
        values = np.random.default_rng(1).uniform(0, 6, circuit.num_parameters)
        each = median_seconds(partial(program.bind, values)) / len(values)
        yield title, f"{each * 1e6:.1f} µs"
