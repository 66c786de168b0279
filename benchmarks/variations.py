"""Reading, with one workload for each thing that can vary between a program's statements."""

from functools import partial

from qiskit import qasm2

import cqasm_bridge as cb
from benchmarks.timing import race
from tests.support.variations import WORKLOADS, texts

HEADINGS = ("What varies", "Ours", "Loader's", "Ratio")


def jobs(name):
    ours, theirs, parameters = texts(name)
    return lambda: cb.to_qiskit(cb.loads(ours, parameters=parameters)), partial(qasm2.loads, theirs)


def rows(word):
    for name in WORKLOADS:
        if word in name:
            ours, theirs = jobs(name)
            yield name, *race(ours, theirs, len(theirs()), rounds=5)
