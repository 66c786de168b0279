"""Reading and writing real kinds of circuit, beside Qiskit's and Cirq's own, and at scale."""

import gc
import tracemalloc
from functools import partial

import cirq
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2

import cqasm_bridge as cb
from benchmarks.circuits import KINDS, error_correction
from benchmarks.timing import race

HEADINGS = ("Circuit", "Steps", "Read", "Write", "Tenfold: read", "write", "memory")


def write(circuit):
    return cb.dumps(circuit, gate_set="extended")


def bytes_held(text):
    tracemalloc.start()
    program = cb.loads(text)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return held / len(program.instructions)


def beside_qiskit(make):
    circuit, large = make(), make(10)
    ours, theirs, count = write(circuit), qasm2.dumps(circuit), len(circuit)
    # Qiskit's loader is quicker without its legacy gates, which only `u` needs.
    legacy = qasm2.LEGACY_CUSTOM_INSTRUCTIONS if "u" in circuit.count_ops() else ()
    loader = partial(qasm2.loads, theirs, custom_instructions=legacy)
    read, written = partial(cb.to_qiskit, ours), partial(write, circuit)
    large_text, scaled = write(large), partial(race, count=1, peer_scale=len(large) / count)
    return (
        f"{count:,}",
        race(read, loader, count)[2],
        race(written, partial(qasm2.dumps, circuit), count)[2],
        scaled(partial(cb.to_qiskit, large_text), read, rounds=5)[2],
        scaled(partial(write, large), written, rounds=5)[2],
        f"{bytes_held(large_text) / bytes_held(ours):.3f}×",
    )


def beside_cirq():
    circuit = error_correction(0.4)
    circuit.data = [step for step in circuit.data if step.name != "barrier"]  # Cirq reads none.
    ours, theirs, count = write(circuit), qasm2.dumps(circuit), len(circuit)
    in_cirq = cb.to_cirq(ours)
    read = race(partial(cb.to_cirq, ours), partial(circuit_from_qasm, theirs), count, rounds=3)
    written = race(partial(write, in_cirq), partial(cirq.qasm, in_cirq), count, rounds=3)
    return f"{count:,}", read[2], written[2], "", "", ""


def rows(word):
    for title, make in KINDS.items():
        if word in title:
            yield title, *beside_qiskit(make)
    if word in (title := "Error correction, beside Cirq"):
        yield title, *beside_cirq()
