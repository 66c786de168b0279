"""The time to prove wide circuits equal, and to tell them from mutants, beside MQT QCEC."""

import pickle
import random
import subprocess
import sys
import time
from functools import partial

from qiskit.transpiler import CouplingMap

import cqasm_bridge as cb
from tests.support import wide

HEADINGS = ("Circuit", "Against", "Ours", "A gate deleted", "An angle moved", "QCEC")
QCEC_SECONDS = 10
QCEC = f"""
import os, pickle, signal, sys, time
from mqt import qcec
pair = pickle.load(sys.stdin.buffer)
signal.alarm({QCEC_SECONDS})  # It overruns its own time-out.
start = time.perf_counter()
verdict = qcec.verify(*pair, transform_dynamic_circuit=True).equivalence.name
print(verdict, time.perf_counter() - start, flush=True)
os._exit(0)
"""

CIRCUITS = {
    "QFT-100": partial(wide.qft, 100),
    "QFT-30": partial(wide.qft, 30),
    "QAOA-100": partial(wide.qaoa, 100),
    "64-qubit adder": partial(wide.adder, 64),
    "`efficient_su2(100)`": partial(wide.ansatz, 100),
    "GHZ-50": partial(wide.ghz, 50),
    "17-qubit code": partial(wide.surface_code, 10),
}
HEAVY_HEX = CouplingMap.from_heavy_hex(7)
FORMS = {
    "`cross_check`": cb.from_qiskit,
    "its text": wide.as_text,
    "its device text": partial(wide.as_text, gate_set=wide.DEVICE_GATES),
    "level 1": wide.transpiled,
    "level 2": partial(wide.transpiled, level=2),
    "routed, level 1": partial(wide.transpiled, coupling_map=HEAVY_HEX),
    "routed, level 2": partial(wide.transpiled, level=2, coupling_map=HEAVY_HEX),
}
OURS, TRANSPILED = [*FORMS][:3], ["level 1", "routed, level 1", "routed, level 2"]
PAIRS = {
    "QFT-100": OURS,
    "QFT-30": TRANSPILED,
    "QAOA-100": OURS + TRANSPILED,
    "64-qubit adder": OURS + TRANSPILED,
    "`efficient_su2(100)`": OURS + TRANSPILED,
    "GHZ-50": ["level 2", "routed, level 2"],
    "17-qubit code": [*OURS[:2], "routed, level 1"],
}


def timed_verdict(check):
    start = time.perf_counter()
    try:
        report = check()
        verdict = "differs" if not report.ok else "proven" if report.proven else "not proven"
    except cb.CqasmError:
        verdict = "no verdict"
    return f"{verdict}, {time.perf_counter() - start:.1f} s"


def qcec_verdict(circuit, other):
    other = cb.to_qiskit(other) if isinstance(other, cb.Program) else other
    command = [sys.executable, "-c", QCEC]
    done = subprocess.run(command, input=pickle.dumps((circuit, other)), capture_output=True)
    if done.returncode < 0:
        return "no verdict"
    if done.returncode:
        return "error"
    verdict, elapsed = done.stdout.decode().split()[-2:]
    words = verdict.replace("equivalent_up_to_global_phase", "equivalent").replace("_", " ")
    return f"{words}, {float(elapsed):.1f} s"


def row(circuit, form, seed):
    other = FORMS[form](circuit)
    if form == "`cross_check`":
        return timed_verdict(partial(cb.cross_check, other)), "", "", ""
    # Our own text keeps the global phase; the device's gates cannot.
    compare = partial(cb.compare, b=other, up_to_global_phase=form != "its text")
    mutants = (wide.mutated(circuit, kind, random.Random(seed)) for kind in ("deleted", "moved"))
    verdicts = (timed_verdict(partial(compare, each)) for each in (circuit, *mutants))
    return *verdicts, qcec_verdict(circuit, other)


def rows(word):
    import mqt.qcec  # noqa: F401  A missing peer must not read as a peer that failed.

    cb.cross_check(wide.ghz(2))  # Imports are not timed.
    for name, forms in PAIRS.items():
        for form in forms:
            if word in f"{name} {form}":
                yield name, form, *row(CIRCUITS[name](), form, seed=name + form)
