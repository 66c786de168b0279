"""Breaks texts slightly, the way that typing does."""

import re

_PIECES = re.compile(r"\d+\.\d*|\w+|\*\*|'''|/\*|\*/|//|[\s\S]")
INSERTS = [
    *"()[],.:;=+-*\n \t0123",
    *("q", "r", "z", "X", "CNOT", "Rx", "pi", "0.5", "inv.", "ctrl.", "pow(2).", "measure"),
    *("reset", "barrier", "qubit", "bit", "//", "/*", "*/", "true", "1.", "wait(1)"),
]
WILD_INSERTS = [
    *INSERTS,
    *"/%#|{}@\\\"'\x00\x1b\u00a0−é\ud800?<>!~^&",
    *("1e-05", "1/2", "'''", "asm(A)", "init ", "version 3", "9" * 25, "1.0e999", "c-", "not "),
    *("map ", "cond (", ".k(2)\n", "qubits 2\n", "b[0]", "q0", "[1,0;0,1]", "C", "ORACLE[1]"),
]


def mutated(text, rng, inserts=INSERTS, count=1):
    pieces = _PIECES.findall(text)
    for _ in range(count):
        place = rng.randrange(len(pieces) + 1)
        pieces[place : place + rng.randint(0, 1)] = rng.choice(
            [[], [rng.choice(inserts)], [rng.choice(inserts)], pieces[place : place + 1] * 2]
        )
    return "".join(pieces)
