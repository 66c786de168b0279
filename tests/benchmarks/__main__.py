"""Times each job beside its peer: `python -m tests.benchmarks [WORD]`.

With WORD, only the rows whose title has it are run.
"""

import gc
import platform
import re
import statistics
import subprocess
import sys
import time
import tracemalloc
from functools import cache, partial
from importlib.metadata import version

import cirq
import numpy as np
from cirq.contrib.qasm_import import circuit_from_qasm
from cqasm.v3x import Analyzer
from qiskit import qasm2

import cqasm_bridge as cb
from cqasm_bridge.ir import resolution
from cqasm_bridge.readers import engine
from tests.benchmarks import workloads as w

GATES = 100_000
FEW_GATES = 20_000
ROUNDS = 7

gates = cache(w.random_gates)


def seconds(work):
    """Time one call from cold caches: any grammar tables that it needs are built again, too."""
    engine._BUILT.clear()
    resolution._resolve.cache_clear()
    re.purge()
    gc.collect()
    start = time.perf_counter()
    result = work()
    elapsed = time.perf_counter() - start
    del result
    return elapsed


def race(ours, theirs, count, rounds=ROUNDS, peer_scale=1):
    pairs = [(seconds(ours), seconds(theirs) * peer_scale) for _ in range(rounds)]
    mine, peer = (statistics.median(column) / count * 1e6 for column in zip(*pairs, strict=True))
    return (
        f"{mine:,.1f} µs",
        f"{peer:,.1f} µs",
        f"{statistics.median(a / b for a, b in pairs):.3f}×",
    )


def both_texts(spell=repr):
    ours, theirs = (
        w.lines(gates(GATES), foreign=foreign, spell=spell) for foreign in (False, True)
    )
    return w.cqasm(ours), w.openqasm(theirs)


def into_qiskit(ours, theirs):
    return race(partial(cb.to_qiskit, ours), partial(qasm2.loads, theirs), GATES)


def out_of_qiskit():
    circuit = cb.to_qiskit(both_texts()[0])
    return race(lambda: cb.dumps(cb.from_qiskit(circuit)), partial(qasm2.dumps, circuit), GATES)


def into_cirq():
    ours, theirs = both_texts()
    return race(partial(cb.to_cirq, ours), partial(circuit_from_qasm, theirs), GATES, rounds=3)


def out_of_cirq():
    circuit = cb.to_cirq(both_texts()[0])
    return race(
        lambda: cb.dumps(cb.from_cirq(circuit)), partial(cirq.qasm, circuit), GATES, rounds=3
    )


def against_libqasm(spelling):
    text = w.cqasm(spelling(gates(FEW_GATES)))
    return race(
        partial(cb.loads, text), lambda: Analyzer().analyze_string(text), FEW_GATES, rounds=3
    )


def saved_on_windows():
    return into_qiskit(*(text.replace("\n", "\r\n    ") for text in both_texts()))


def small_programs():
    circuits = [w.random_gates(20, width=5, seed=seed) for seed in range(1000)]
    ours = [w.cqasm(w.lines(circuit), 5) for circuit in circuits]
    theirs = [w.openqasm(w.lines(circuit, foreign=True), 5) for circuit in circuits]
    return race(lambda: [*map(cb.to_qiskit, ours)], lambda: [*map(qasm2.loads, theirs)], 20_000)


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


RUST, LIBQASM = "`qasm2.loads`", "libqasm"
ROWS = [
    ("Text to `QuantumCircuit`", RUST, "0.9×", lambda: into_qiskit(*both_texts())),
    ("`QuantumCircuit` to text", "`qasm2.dumps`", "0.5×", out_of_qiskit),
    ("Text to `cirq.Circuit`", "`circuit_from_qasm`", "0.25×", into_cirq),
    ("`cirq.Circuit` to text", "`cirq.qasm`", "0.5×", out_of_cirq),
    ("`loads`", LIBQASM, "0.02×", partial(against_libqasm, w.lines)),
    (
        "`loads`, expression, modifier or comment",
        LIBQASM,
        "0.15×",
        partial(against_libqasm, w.awkward_lines),
    ),
    ("`loads`, all expressions", LIBQASM, "0.15×", partial(against_libqasm, w.expression_lines)),
    ("To Qiskit, `pi/2` angles", RUST, "", lambda: into_qiskit(*both_texts(w.fraction_of_pi))),
    ("To Qiskit, CRLF and indented", RUST, "", saved_on_windows),
    ("To Qiskit, SGMQ", RUST, "", lambda: into_qiskit(*w.sgmq(gates(GATES)))),
    (
        "To Qiskit, cQASM 1 bundles",
        RUST,
        "",
        lambda: into_qiskit(w.bundles(gates(GATES)), both_texts()[1]),
    ),
    ("To Qiskit, 1,000 small programs", RUST, "", small_programs),
    ("To Qiskit, 1,000,000 gates", "ours at 100,000", "1.3×", a_million_gates),
    ("Memory of a `Program`, a gate", "", "250 B", program_size),
    ("`statevector`, 400 gates on 20 qubits", "`cirq.Simulator`", "1.0×", simulation),
    ("Peak memory of `cross_check`, 24 qubits", "", "3 GB", cross_check_memory),
]


def main(word=""):
    packages = ", ".join(f"{name} {version(name)}" for name in ("qiskit", "cirq-core", "libqasm"))
    print(f"Python {platform.python_version()} on {platform.machine()}; {packages}\n")
    print("| Job | Peer | Ours | Peer's | Ratio | Target |\n|---|---|--:|--:|--:|--:|")
    cb.to_cirq(cb.from_qiskit(cb.to_qiskit(cb.from_cirq(cirq.Circuit()))))  # Imports are not timed.
    for title, peer, target, measure in ROWS:
        if word in title:
            print("|", " | ".join([title, peer, *measure(), target]), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:2])
