"""The many small runs of an optimiser or a sweep, beside Aer's own quickest way."""

import warnings
from functools import partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import efficient_su2, qaoa_ansatz
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator

import cqasm_bridge as cb
from benchmarks.timing import race

SHOTS, POINTS = 1024, 300


def rabi():
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("t"), 0)
    return circuit


def ansatz():
    return efficient_su2(4, reps=2)


def qaoa():
    ring = SparsePauliOp.from_sparse_list([("ZZ", [n, (n + 1) % 5], 1) for n in range(5)], 5)
    return qaoa_ansatz(ring, reps=2)


def measured_with_values(make):
    circuit = make().measure_all(inplace=False)
    return circuit, np.random.default_rng(0).uniform(0, 3, (POINTS, circuit.num_parameters))


def small_runs(make):
    circuit, values = measured_with_values(make)
    circuits, simulator = [circuit.assign_parameters(row) for row in values[:100]], AerSimulator()
    return (
        lambda: [cb.run(each, shots=SHOTS) for each in circuits],
        lambda: [simulator.run(each, shots=SHOTS).result() for each in circuits],
        len(circuits),
    )


def sweep(make, backend):
    (circuit, values), simulator = measured_with_values(make), AerSimulator()
    points = [dict(zip(circuit.parameters, row, strict=True)) for row in values.tolist()]
    binds = [dict(zip(circuit.parameters, values.T.tolist(), strict=True))]
    return (
        partial(cb.run, circuit, backend, shots=SHOTS, parameters=points, seed=1),
        lambda: simulator.run(circuit, parameter_binds=binds, shots=SHOTS).result(),
        POINTS,
    )


def correction_rounds(rounds):
    circuit = QuantumCircuit(2, rounds)
    for bit in range(rounds):
        circuit.h(0)
        circuit.cx(0, 1)
        circuit.measure(1, bit)
        with circuit.if_test((bit, 1)):
            circuit.x(1)
    return partial(cb.run, cb.from_qiskit(circuit), "cirq", shots=10)


CIRCUITS = {"one rotation": rabi, "`efficient_su2(4)`": ansatz, "QAOA on 5 qubits": qaoa}
WORK = {
    "One run on Aer": small_runs,
    "A sweep on Aer": partial(sweep, backend="aer"),
    "A sweep on Tuna-17": partial(sweep, backend="tuna-17"),
}
JOBS = {
    **{
        f"{work}: {name}": partial(job, make)
        for work, job in WORK.items()
        for name, make in CIRCUITS.items()
    },
    "500 rounds of measure-and-correct on Cirq, beside our own 50": lambda: (
        correction_rounds(500),
        correction_rounds(50),
        1,
    ),
}
HEADINGS = ("Work", "Ours", "Peer's", "Ratio")


def rows(word):
    with warnings.catch_warnings(action="ignore", category=cb.CqasmWarning):
        for title, make in JOBS.items():
            if word in title:
                yield title, *race(*make())
