"""Two-qubit gates in a device's gate set, beside those of Qiskit's `transpile` at level 1."""

from tests.support.gate_counts import CASES, counts

HEADINGS = ("Gate", "Our CZ", "Qiskit's CZ")


def rows(word):
    return ((name, *counts(name)) for name in CASES if word in name)
