"""One random circuit, spelled in each of the ways that are timed."""

import random

WIDTH = 50

# cQASM 3 name, OpenQASM name, qubits, whether it has an angle.
KINDS = [
    ("H", "h", 1, False),
    ("X", "x", 1, False),
    ("S", "s", 1, False),
    ("T", "t", 1, False),
    ("Rx", "rx", 1, True),
    ("Ry", "ry", 1, True),
    ("Rz", "rz", 1, True),
    ("CNOT", "cx", 2, False),
    ("CZ", "cz", 2, False),
    ("CR", "cu1", 2, True),
]


#: The plain workload: 35% fixed gates, 35% rotations, 30% CNOT and CZ.
PLAIN = [35 / 4] * 4 + [35 / 3] * 3 + [15, 15, 0]
#: All ten kinds alike. `cu1` slows Qiskit's loader down, so this mix favours us.
WITH_CR = [1] * 10


def random_gates(count, width=WIDTH, seed=1, weights=PLAIN):
    """Return (cQASM name, OpenQASM name, qubits, angle or None); every angle is distinct."""
    rng = random.Random(seed)
    gates = []
    for _ in range(count):
        name, foreign, arity, turns = rng.choices(KINDS, weights)[0]
        angle = rng.choice((-1, 1)) * rng.uniform(0.001, 3.14) if turns else None
        gates.append((name, foreign, rng.sample(range(width), arity), angle))
    return gates


def operands(qubits):
    return ", ".join(f"q[{qubit}]" for qubit in qubits)


def lines(gates, *, foreign=False, spell=repr):
    for name, foreign_name, qubits, angle in gates:
        parameter = "" if angle is None else f"({spell(angle)})"
        yield f"{foreign_name if foreign else name}{parameter} {operands(qubits)}"


def cqasm(statements, width=WIDTH):
    return f"version 3.0\nqubit[{width}] q\n" + "".join(f"{line}\n" for line in statements)


def openqasm(statements, width=WIDTH):
    header = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{width}];\n'
    return header + "".join(f"{line};\n" for line in statements)


def fraction_of_pi(angle):
    return f"{'-' * (angle < 0)}pi/{2 ** int(abs(angle) * 2)}"


def awkward_lines(gates):
    """Give the lines, in turn, a distinct expression, a distinct modifier or a distinct comment."""
    rng = random.Random(2)
    for index, (gate, line) in enumerate(zip(gates, lines(gates), strict=True)):
        qubit = operands(gate[2][:1])
        yield (
            f"Rx({rng.uniform(0.1, 1)!r}*pi/{index + 1} + 0.25) {qubit}",
            f"inv.pow({rng.uniform(0.1, 1)!r}).X {qubit}",
            f"{line} // gate {index}",
        )[index % 3]


def expression_lines(gates):
    rng = random.Random(3)
    for index, (_, _, qubits, _) in enumerate(gates):
        yield f"Rz({rng.uniform(0.1, 1)!r}*pi/{index + 1} + 0.25) {operands(qubits[:1])}"


def sgmq(gates, group=5):
    """Return one circuit as SGMQ statements of `group` gates, and in OpenQASM gate by gate."""
    rng = random.Random(4)
    ours, theirs = [], []
    for name, foreign, qubits, angle in gates[::group]:
        start = rng.randrange(WIDTH - group * len(qubits))
        starts = [start + group * place for place in range(len(qubits))]
        parameter = "" if angle is None else f"({angle!r})"
        ours.append(f"{name}{parameter} " + ", ".join(f"q[{s}:{s + group - 1}]" for s in starts))
        theirs += [f"{foreign}{parameter} {operands(s + i for s in starts)}" for i in range(group)]
    return cqasm(ours), openqasm(theirs)


def bundles(gates, group=4):
    """Return cQASM 1 as OpenQL schedules it."""
    steps = [
        f"{name.lower()} {operands(qubits)}" + ("" if angle is None else f", {angle!r}")
        for name, _, qubits, angle in gates
    ]
    rows = (" | ".join(steps[start : start + group]) for start in range(0, len(steps), group))
    return f"version 1.0\nqubits {WIDTH}\n.kernel\n" + "".join(f"    {{ {row} }}\n" for row in rows)
