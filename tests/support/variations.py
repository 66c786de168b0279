"""A program for each thing that can vary between the statements of a generated one.

A workload is a function that draws one statement, and returns it in cQASM and in OpenQASM 2.
"""

import random
from functools import partial
from typing import NamedTuple

WIDTH, STATEMENTS = 100, 50_000


FIXED = [("H", "h", 1), ("T", "t", 1), ("CNOT", "cx", 2), ("CCX", "ccx", 3)]


QUBITS = [f"q[{index}]" for index in range(WIDTH)]


class Header(NamedTuple):
    ours: str = f"version 3.0\nqubit[{WIDTH}] q\nbit[{WIDTH}] b"
    theirs: str = f"qreg q[{WIDTH}]; creg b[{WIDTH}];"
    parameters: tuple[str, ...] = ()


def plain(rng, ours=QUBITS, theirs=QUBITS, gates=FIXED):
    name, foreign, arity = rng.choice(gates)
    chosen = rng.sample(range(len(ours)), arity)
    return (
        f"{name} {', '.join(ours[index] for index in chosen)}",
        f"{foreign} {', '.join(theirs[index] for index in chosen)};",
    )


def in_registers(count, size):
    header = Header(
        "version 3.0\n" + "\n".join(f"qubit[{size}] r{n}" for n in range(count)),
        "".join(f"qreg r{n}[{size}];" for n in range(count)),
    )
    return header, [f"r{n}[{index}]" for n in range(count) for index in range(size)]


SMALL_REGISTERS, IN_SMALL_REGISTERS = in_registers(100, 4)


SINGLES, IN_SINGLES = in_registers(WIDTH, 1)


SCALARS = SINGLES._replace(ours=SINGLES.ours.replace("[1]", ""))


NAMES = [f"r{n}" for n in range(WIDTH)]


CQASM_1 = Header(f"version 1.0\nqubits {WIDTH}")


ALIASES = Header(CQASM_1.ours + "".join(f"\nmap q[{n}], r{n}" for n in range(WIDTH)))


OLD_GATES = [("h", "h", 1), ("t", "t", 1), ("cnot", "cx", 2), ("toffoli", "ccx", 3)]


FLAGS = CQASM_1._replace(
    theirs=f"qreg q[{WIDTH}];" + "".join(f"creg b{n}[1];" for n in range(WIDTH))
)


ANGLE_NAMES = Header(parameters=tuple(f"t{n}" for n in range(50)))


def whole_registers(rng):
    first, second = rng.sample(range(100), 2)
    if rng.random() < 0.5:
        return f"H r{first}", f"h r{first};"
    return f"CNOT r{first}, r{second}", f"cx r{first}, r{second};"


def lists(rng):
    chosen = rng.sample(range(WIDTH), rng.randint(2, 8))
    listed = ", ".join(map(str, chosen))
    kind = rng.choice(["gate", "barrier", "measure"])
    if kind == "barrier":
        return f"barrier q[{listed}]", f"barrier {', '.join(QUBITS[n] for n in chosen)};"
    if kind == "measure":
        theirs = "".join(f"measure q[{n}] -> b[{n}];" for n in chosen)
        return f"b[{listed}] = measure q[{listed}]", theirs
    return f"H q[{listed}]", "".join(f"h q[{n}];" for n in chosen)


def ranges(rng):
    size, half = rng.randint(2, 8), WIDTH // 2
    low, high = rng.randrange(half - size), half + rng.randrange(half - size)
    first, second = (f"q[{start}:{start + size - 1}]" for start in (low, high))
    if rng.random() < 0.5:
        theirs = "".join(f"cx q[{low + n}], q[{high + n}];" for n in range(size))
        return f"CNOT {first}, {second}", theirs
    angle = rng.uniform(-3, 3)
    return f"Rx({angle}) {first}", "".join(f"rx({angle}) q[{low + n}];" for n in range(size))


def modifiers(rng):
    angle = rng.uniform(-1, 1)
    gates = [
        ("inv.T", "tdg", 1),
        ("ctrl.X", "cx", 2),
        ("ctrl.Y", "cy", 2),
        (f"ctrl.Rz({angle})", f"crz({angle})", 2),
        (f"inv.Rx({angle})", f"rx(-({angle}))", 1),
        (f"pow({angle}).Z", f"u1({angle}*pi)", 1),
    ]
    return plain(rng, gates=gates)


def rotation(rng, angle, theirs=None):
    name, qubit = rng.choice(["Rx", "Ry", "Rz"]), rng.choice(QUBITS)
    return f"{name}({angle}) {qubit}", f"{name.lower()}({theirs or angle}) {qubit};"


def phases_by_k(rng):
    k = rng.randint(1, 30)
    return plain(rng, gates=[(f"CRk({k})", f"cu1(pi/{2 ** (k - 1)})", 2)])


def conditions(rng):
    bit, (ours, theirs) = rng.randrange(WIDTH), plain(rng, gates=OLD_GATES)
    return f"cond (b[{bit}]) {ours}", f"if (b{bit} == 1) {theirs}"


def spacing(rng):
    def gap(least=0):
        return "".join(rng.choices("  \t", k=rng.randint(least, 3)))

    first_gaps, later_gaps = gap(1), [gap(), gap()]
    margins = gap(), gap()
    return tuple(
        text.replace(", ", ",").replace(" ", first_gaps).replace(",", ",".join(later_gaps))
        .join(margins)
        for text in plain(rng)
    )  # fmt: skip


def comments(rng):
    (ours, theirs), remark = plain(rng), f"step {rng.random()}; q[0], 1.5"
    spellings = [
        f"{ours} // {remark}",
        f"// {remark}\n{ours}",
        f"/* {remark} */ {ours}",
        f"/*\n * {remark}\n */\n{ours}",
    ]
    return rng.choice(spellings), f"{theirs} // {remark}"  # OpenQASM 2 has only this kind.


def several_on_a_line(rng):
    ours, theirs = zip(*(plain(rng) for _ in range(rng.randint(1, 3))), strict=True)
    return "; ".join(ours), " ".join(theirs)


def with_parameter(rng, factor=""):
    """The loader takes no parameters, so it gets a number in their place."""
    return rotation(rng, factor + rng.choice(ANGLE_NAMES.parameters), f"{factor}0.5")


WORKLOADS = {
    "Names of registers": (
        SMALL_REGISTERS,
        partial(plain, ours=IN_SMALL_REGISTERS, theirs=IN_SMALL_REGISTERS),
    ),
    "Names of single qubits": (SCALARS, partial(plain, ours=NAMES, theirs=IN_SINGLES)),
    "Aliases, in cQASM 1": (ALIASES, partial(plain, ours=NAMES, gates=OLD_GATES)),
    "Indices, in cQASM 1 with no declared width": (
        Header("version 1.0"),
        partial(plain, ours=[f"q{n}" for n in range(WIDTH)], gates=OLD_GATES),
    ),
    "Whole registers": (SMALL_REGISTERS, whole_registers),
    "Lists of 2 to 8 indices": (Header(), lists),
    "Ranges of 2 to 8 indices": (Header(), ranges),
    "Modifiers": (Header(), modifiers),
    "Integer angles": (Header(), lambda rng: rotation(rng, rng.randint(-9999, 9999))),
    "The k of `CRk`": (Header(), phases_by_k),
    "Fractions of π": (
        Header(),
        lambda rng: rotation(rng, f"{rng.randrange(1, 4096)}*pi/{2 ** rng.randint(1, 12)}"),
    ),
    "Arithmetic": (
        Header(),
        lambda rng: rotation(rng, f"{rng.uniform(-1, 1)}*pi + {rng.random()}"),
    ),
    "Conditions": (FLAGS, conditions),
    "Spacing": (Header(), spacing),
    "Comments": (Header(), comments),
    "Several statements on a line": (Header(), several_on_a_line),
    "Names of parameters": (ANGLE_NAMES, with_parameter),
    "Factors of parameters": (ANGLE_NAMES, lambda rng: with_parameter(rng, f"{rng.random()}*")),
}


def texts(name, count=STATEMENTS):
    header, draw = WORKLOADS[name]
    rng = random.Random(0)
    ours, theirs = zip(*(draw(rng) for _ in range(count)), strict=True)
    opening = f'OPENQASM 2.0;\ninclude "qelib1.inc";\n{header.theirs}'
    return "\n".join([header.ours, *ours, ""]), "\n".join([opening, *theirs, ""]), header.parameters
