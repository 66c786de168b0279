"""Wide circuits, and the forms that they are compared with."""

import random

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import RZGate, efficient_su2
from qiskit.synthesis import adder_ripple_c04, synth_qft_full

import cqasm_bridge as cb

DEVICE_GATES = "X90 mX90 Y90 mY90 Rz CZ".split()


def qft(width):
    return synth_qft_full(width)


def qaoa(width, layers=2):
    rng = random.Random(1)
    edges = {tuple(sorted(rng.sample(range(width), 2))) for _ in range(3 * width)}
    circuit = QuantumCircuit(width)
    circuit.h(range(width))
    for _ in range(layers):
        gamma, beta = rng.random(), rng.random()
        for edge in sorted(edges):
            circuit.rzz(gamma, *edge)
        circuit.rx(beta, range(width))
    return circuit


def adder(width):
    return adder_ripple_c04(width // 2 - 1, kind="full").decompose(reps=1)


def ansatz(width):
    circuit = efficient_su2(width)
    return circuit.assign_parameters(np.random.default_rng(1).uniform(0, 6, circuit.num_parameters))


def ghz(width):
    circuit = QuantumCircuit(width)
    circuit.h(0)
    circuit.cx(range(width - 1), range(1, width))
    return circuit


def surface_code(rounds):
    """Nine data qubits and eight ancillas, which are measured and reset in each round."""
    checks = {
        "X": [(0, 1, 3, 4), (4, 5, 7, 8), (1, 2), (6, 7)],
        "Z": [(1, 2, 4, 5), (3, 4, 6, 7), (0, 3), (5, 8)],
    }
    listed = [(kind, data) for kind, supports in checks.items() for data in supports]
    circuit = QuantumCircuit(17, 8 * rounds)
    for lap in range(rounds):
        for ancilla, (kind, data) in enumerate(listed, 9):
            if kind == "X":
                circuit.h(ancilla)
                circuit.cx(ancilla, data)
                circuit.h(ancilla)
            else:
                circuit.cx(data, ancilla)
        circuit.measure(range(9, 17), range(8 * lap, 8 * lap + 8))
        circuit.reset(range(9, 17))
    return circuit


def as_text(circuit, gate_set="standard"):
    return cb.loads(cb.dumps(cb.from_qiskit(circuit), gate_set=gate_set))


def transpiled(circuit, level=1, coupling_map=None):
    return transpile(
        circuit,
        basis_gates=["rz", "sx", "x", "cz"],
        coupling_map=coupling_map,
        optimization_level=level,
        seed_transpiler=1,
    )


def mutated(circuit, kind, rng):
    """Delete one gate that is far from the identity, or turn one qubit by a further 1e-5."""
    from_identity = {
        index: np.abs(step.matrix - step.matrix[0, 0] * np.eye(len(step.matrix))).max()
        for index, step in enumerate(circuit.data)
        if step.matrix is not None
    }
    angled = [index for index in from_identity if circuit.data[index].params]
    changed = circuit.copy()
    if kind == "deleted":
        del changed.data[rng.choice([i for i, size in from_identity.items() if size > 1e-5])]
    elif angled:
        step = circuit.data[index := rng.choice(angled)]
        moved = step.operation.base_class(step.params[0] + 1e-5, *step.params[1:])
        changed.data[index] = step.replace(operation=moved)
    else:
        step = circuit.data[index := rng.choice(list(from_identity))]
        changed.data.insert(index, step.replace(operation=RZGate(1e-5), qubits=step.qubits[:1]))
    return changed
