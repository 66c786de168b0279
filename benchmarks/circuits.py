"""Kinds of circuit that people really have. `scale` multiplies the number of gates."""

import random

from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit.library import quantum_volume
from qiskit.synthesis import synth_qft_full


def error_correction(scale=1):
    """Rounds on a 20 × 20 lattice, in which every measurement has a bit of its own."""
    side, rounds = 20, round(50 * scale)
    width = side * side
    checks = [qubit for qubit in range(width) if (qubit // side + qubit) % 2 == 0]
    random.Random(0).shuffle(checks)
    circuit, bits = QuantumCircuit(width, rounds * len(checks)), iter(range(10**9))
    for _ in range(rounds):
        circuit.h(checks[::2])
        for offset in (1, side):
            circuit.cx(checks, [(check + offset) % width for check in checks])
        circuit.h(checks[::2])
        circuit.barrier()
        circuit.measure(checks, [next(bits) for _ in checks])
        circuit.reset(checks)
    return circuit


def reversible(scale=1):
    """A quarter each of X and CNOT, and half Toffoli gates, on 100 qubits."""
    rng, circuit = random.Random(0), QuantumCircuit(100)
    gates = rng.choices([("x", 1), ("cx", 2), ("ccx", 3)], [1, 1, 2], k=round(50_000 * scale))
    for name, arity in gates:
        getattr(circuit, name)(*rng.sample(range(100), arity))
    return circuit


def wide(scale=1):
    """CNOT, Rz and H on 2,000 qubits, so that hardly a pair repeats."""
    rng, circuit = random.Random(0), QuantumCircuit(2000)
    for name in rng.choices(["cx", "rz", "h"], [30, 35, 35], k=round(100_000 * scale)):
        angles = [rng.uniform(-3, 3)] if name == "rz" else []
        getattr(circuit, name)(*angles, *rng.sample(range(2000), 2 if name == "cx" else 1))
    return circuit


def volume(scale=1):
    """Quantum volume on 60 qubits, in U and CNOT."""
    circuit = quantum_volume(60, depth=round(60 * scale), seed=0)
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=1)


def fourier(scale=1):
    """A QFT on 150 qubits, in H, Rz and CNOT."""
    circuit = synth_qft_full(round(150 * scale**0.5))
    return transpile(circuit, basis_gates=["h", "rz", "cx"], optimization_level=0)


def layers(scale=1):
    """Layers on a few of 40 qubits, each with a measurement and a barrier on just those."""
    rng, depth = random.Random(0), round(2500 * scale)
    circuit = QuantumCircuit(40, depth)
    for bit in range(depth):
        chosen = rng.sample(range(40), rng.randrange(6, 13))
        control, target, measured, *others = chosen
        circuit.h(others)
        circuit.cz(control, target)
        circuit.measure(measured, bit)
        circuit.barrier(sorted(chosen))
    return circuit


def many_registers(scale=1):
    """H, T, CNOT and Toffoli gates across 120 registers of 2 to 6 qubits."""
    rng = random.Random(0)
    sizes = rng.choices(range(2, 7), k=120)
    circuit = QuantumCircuit(*(QuantumRegister(size, f"reg{n}") for n, size in enumerate(sizes)))
    gates = rng.choices([("h", 1), ("t", 1), ("cx", 2), ("ccx", 3)], k=round(40_000 * scale))
    for name, arity in gates:
        getattr(circuit, name)(*rng.sample(range(sum(sizes)), arity))
    return circuit


KINDS = {
    "Error correction": error_correction,
    "Reversible logic": reversible,
    "2,000 qubits": wide,
    "Quantum volume": volume,
    "QFT": fourier,
    "Layers with barriers": layers,
    "120 registers": many_registers,
}
