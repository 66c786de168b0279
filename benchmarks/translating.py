"""Translating gate by gate for Tuna-17, beside writing the same program as text."""

import random

import cqasm_bridge as cb
from benchmarks.timing import race

HEADINGS = ("Gates", "Time a gate", "Over `dumps`", "Over `dumps` in Tuna's gates")
DEVICE, COUNT = cb.load_device("tuna-17"), 10_000
#: Each `@` is an angle of its own, `A` a qubit, and `A, B` an edge.
KINDS = {
    "`H`, `S`, `CNOT`": ["H A", "S A", "CNOT A, B"],
    "`Rx`, `Rz`, `CNOT`": ["Rx(@) A", "Rz(@) A", "CNOT A, B"],
    "`U`, `CZ`": ["U(@, @, @) A", "CZ A, B"],
    "`pow(t).X`": ["pow(@).X A"],
    "`Rn`": ["Rn(@, @, @, @, 0) A"],
    "`SWAP`": ["SWAP A, B"],
    "`H`, `CR`": ["H A", "CR(@) A, B"],
}


def program_of(forms):
    rng, lines = random.Random(0), ["version 3", "qubit[17] q"]
    for _ in range(COUNT):
        a, b = rng.choice(DEVICE.edges)
        line = rng.choice(forms).replace(" A", f" q[{a}]").replace(" B", f" q[{b}]")
        lines.append(line.replace("@", "{}").format(*(rng.random() for _ in range(4))))
    return cb.loads("\n".join(lines))


def row(program):
    def translate():
        return cb.compile_for(program, DEVICE, optimization_level=0)

    ours, _, plain = race(translate, lambda: cb.dumps(program), COUNT)
    return (
        ours,
        plain,
        race(translate, lambda: cb.dumps(program, gate_set=DEVICE.gates), COUNT, 3)[2],
    )


def rows(word):
    for title, forms in KINDS.items():
        if word in title:
            yield title, *row(program_of(forms))
