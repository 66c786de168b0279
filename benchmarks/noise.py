"""The noisy simulation of Tuna-17, with its typical calibration."""

import contextlib
import io
import runpy
import statistics

import cqasm_bridge as cb
from benchmarks.timing import seconds
from tests.support.programs import EXAMPLES, v3

HEADINGS = ("Work", "Time")


def noisy(program, **options):
    return cb.run(program, "tuna-17", calibration="typical", **options)


def ghz():
    text = v3("H q[0]; CNOT q[0:15], q[1:16]; b = measure q", 17, 17)
    return lambda: noisy(text)


def t1_sweep():
    template = cb.loads(v3("X q; wait(t) q; b = measure q", 17, 17), parameters=["t"])
    return lambda: noisy(template, parameters=[{"t": 50 * point} for point in range(50)])


def surface_code():
    with contextlib.redirect_stdout(io.StringIO()):
        compiled = runpy.run_path(str(EXAMPLES / "surface_code.py"))["compiled"]
    return lambda: noisy(compiled)


def random_circuit():
    from qiskit.circuit.random import random_circuit

    compiled = cb.compile_for(random_circuit(9, 10, max_operands=2, seed=1), "tuna-9", seed=1)
    return lambda: cb.run(compiled, "tuna-9", calibration="typical")


def mitigation():
    result = noisy(v3("H q; b = measure q", 17, 17), shots=100_000)
    return lambda: result.mitigated("typical")


WORK = {
    "A GHZ state of 17 qubits, with compiling it": ghz,
    "A T1 sweep of 50 points, on all 17 qubits at once": t1_sweep,
    "Three rounds of the distance-3 surface code": surface_code,
    "A random circuit of 9 qubits and depth 10, routed on Tuna-9": random_circuit,
    "`mitigated`, for 17 random bits and 100,000 shots": mitigation,
}


def rows(word):
    for title, prepare in WORK.items():
        if word in title:
            work = prepare()
            yield title, f"{statistics.median(seconds(work) for _ in range(3)):.1f} s"
