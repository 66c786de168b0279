"""Each job's time for one gate, beside its peer's."""

import gc
import re
import subprocess
import sys
import tracemalloc
from functools import cache, partial

import cirq
import numpy as np
import qiskit_aer  # noqa: F401  The collector walks what is imported, so that is part of the workload.
from cirq.contrib.qasm_import import circuit_from_qasm
from cqasm.v3x import Analyzer
from qiskit import qasm2

import cqasm_bridge as cb
from benchmarks import workloads as w
from benchmarks.circuits import volume
from benchmarks.timing import race
from tests.support.wide import DEVICE_GATES, transpiled

GATES = 100_000
FEW_GATES = 20_000

gates = cache(w.random_gates)


def both_texts(count=GATES, spell=repr, weights=w.PLAIN):
    ours, theirs = (
        w.lines(gates(count, weights=tuple(weights)), foreign=foreign, spell=spell)
        for foreign in (False, True)
    )
    return w.cqasm(ours), w.openqasm(theirs)


def into_qiskit(ours, theirs, count=GATES):
    return race(partial(cb.to_qiskit, ours), partial(qasm2.loads, theirs), count)


def out_of_qiskit():
    circuit = cb.to_qiskit(both_texts()[0])
    return race(lambda: cb.dumps(cb.from_qiskit(circuit)), partial(qasm2.dumps, circuit), GATES)


def into_cirq():
    ours, theirs = both_texts(30_000)
    return race(partial(cb.to_cirq, ours), partial(circuit_from_qasm, theirs), 30_000, rounds=3)


def out_of_cirq():
    circuit = cb.to_cirq(both_texts(30_000)[0])
    return race(
        lambda: cb.dumps(cb.from_cirq(circuit)), partial(cirq.qasm, circuit), 30_000, rounds=3
    )


def against_libqasm(spelling):
    text = w.cqasm(spelling(gates(FEW_GATES)))
    return race(
        partial(cb.loads, text), lambda: Analyzer().analyze_string(text), FEW_GATES, rounds=3
    )


def saved_on_windows():
    return into_qiskit(*(text.replace("\n", "\r\n    ") for text in both_texts()))


def on_one_line():
    ours, theirs = both_texts()
    return into_qiskit(ours.replace("\n", "; "), theirs.replace("\n", " "))


def small_programs():
    circuits = [w.random_gates(20, width=5, seed=seed) for seed in range(500)]
    ours = [w.cqasm(w.lines(circuit), 5) for circuit in circuits]
    theirs = [w.openqasm(w.lines(circuit, foreign=True), 5) for circuit in circuits]
    return race(lambda: [*map(cb.to_qiskit, ours)], lambda: [*map(qasm2.loads, theirs)], 10_000)


def a_million_gates():
    large, small = (w.cqasm(w.lines(w.random_gates(count))) for count in (10 * GATES, GATES))
    jobs = (partial(cb.to_qiskit, text) for text in (large, small))
    return race(*jobs, 10 * GATES, rounds=3, peer_scale=10)


def program_size():
    text = w.cqasm(w.lines(w.random_gates(10 * GATES)))
    tracemalloc.start()
    program = cb.loads(text)
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return f"{held / len(program.instructions):.0f} B", "", ""


def simulation():
    program = cb.loads(w.cqasm(w.lines(w.random_gates(400, width=20)), 20))
    circuit, simulator = cb.to_cirq(program), cirq.Simulator(dtype=np.complex128)
    return race(partial(cb.statevector, program), partial(simulator.simulate, circuit), 400)


def cross_check_memory():
    text = w.cqasm(["H q", *w.lines(w.random_gates(60, width=24))], 24)
    # VmHWM starts afresh in a new process; getrusage would inherit this one's peak.
    script = (
        "import sys, cqasm_bridge\n"
        "assert cqasm_bridge.cross_check(sys.stdin.read()).ok\n"
        "print(open('/proc/self/status').read())"
    )
    command = [sys.executable, "-c", script]
    status = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    return f"{int(re.search(r'VmHWM:[^0-9]+([0-9]+)', status)[1]) * 1024 / 1e9:.2f} GB", "", ""


def into_a_device_set(make=lambda: cb.to_qiskit(both_texts(10_000)[0])):
    circuit = make()
    ours = partial(cb.dumps, cb.from_qiskit(circuit), gate_set=DEVICE_GATES)
    return race(ours, partial(transpiled, circuit), len(circuit))


def with_cr():
    return cb.to_qiskit(both_texts(10_000, weights=w.WITH_CR)[0])


RUST, LIBQASM = "`qasm2.loads`", "libqasm"
HEADINGS = ("Job", "Peer", "Ours", "Peer's", "Ratio")
JOBS = [
    ("Text to Qiskit", RUST, lambda: into_qiskit(*both_texts())),
    ("The same at 10,000 gates", RUST, lambda: into_qiskit(*both_texts(10_000), 10_000)),
    ("500 programs of 20 gates", RUST, small_programs),
    ("Qiskit to text", "`qasm2.dumps`", out_of_qiskit),
    ("Text to Cirq, 30,000 gates", "`circuit_from_qasm`", into_cirq),
    ("Cirq to text, 30,000 gates", "`cirq.qasm`", out_of_cirq),
    ("`dumps` to `X90 mX90 Y90 mY90 Rz CZ`, 10,000 gates", "`transpile`", into_a_device_set),
    ("The same `dumps`, one gate in ten `CR`", "`transpile`", partial(into_a_device_set, with_cr)),
    ("The same `dumps`, quantum volume", "`transpile`", partial(into_a_device_set, volume)),
    ("`loads`", LIBQASM, partial(against_libqasm, w.lines)),
    (
        "`loads`, expression, modifier or comment",
        LIBQASM,
        partial(against_libqasm, w.awkward_lines),
    ),
    ("`loads`, all expressions", LIBQASM, partial(against_libqasm, w.expression_lines)),
    ("To Qiskit, one gate in ten `CR`", RUST, lambda: into_qiskit(*both_texts(weights=w.WITH_CR))),
    ("To Qiskit, `pi/2` angles", RUST, lambda: into_qiskit(*both_texts(spell=w.fraction_of_pi))),
    ("To Qiskit, CRLF and indented", RUST, saved_on_windows),
    ("To Qiskit, all on one line", RUST, on_one_line),
    ("To Qiskit, five gates a statement", RUST, lambda: into_qiskit(*w.sgmq(gates(GATES)))),
    (
        "To Qiskit, cQASM 1 bundles",
        RUST,
        lambda: into_qiskit(w.bundles(gates(GATES)), both_texts()[1]),
    ),
    ("To Qiskit, 1,000,000 gates", "ours at 100,000", a_million_gates),
    ("Memory of a `Program`, a gate", "", program_size),
    ("`statevector`, 400 gates on 20 qubits", "`cirq.Simulator`", simulation),
    ("Peak memory of `cross_check`, 24 qubits", "", cross_check_memory),
]


def rows(word):
    for title, peer, measure in JOBS:
        if word in title:
            yield title, peer, *measure()
