"""Programs for tests: short ones by hand, and seeded random ones."""

import random
from pathlib import Path

from tests.support.oracles import ALL_NAMES, ONE_QUBIT_NAMES, SAMPLE_PARAMS, gate_width

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"

CLIFFORD_NAMES = [
    "H",
    "X",
    "Y",
    "Z",
    "S",
    "Sdag",
    "X90",
    "mY90",
    "CNOT",
    "CZ",
    "SWAP",
    "ISWAP",
    "ECR",
]
_WIDTHS = {name: gate_width(name) for name in ALL_NAMES}
_AXES = ["", "", "X", "Y", "Z", "(1, 2, -3)", "(0, 0, -1)"]


def v3(body, qubits=3, bits=0):
    """The body starts on line 3."""
    return f"version 3.0\nqubit[{qubits}] q" + (f"; bit[{bits}] b" if bits else "") + f"\n{body}\n"


def v1(body, qubits=3):
    """The body starts on line 3."""
    return f"version 1.0\nqubits {qubits}\n{body}\n"


def call(name, params=None):
    params = SAMPLE_PARAMS.get(name) if params is None else params
    return f"{name}({', '.join(map(str, params))})" if params else name


def lone_gate(gate, width):
    return v3(f"{gate} {', '.join(f'q[{qubit}]' for qubit in range(width))}", width)


def random_gate(rng, wires, names=ALL_NAMES, *, modifiers=True, for_qx=False):
    name = rng.choice([name for name in names if _WIDTHS[name] <= len(wires)])
    params = [f"{rng.uniform(-7, 7):.6f}" for _ in SAMPLE_PARAMS.get(name, ())]
    if name == "Rn" and for_qx:
        params[:3] = rng.sample([2 / 7, -3 / 7, 6 / 7], 3)
    gate, width = call(name, [rng.randint(0, 5)] if name == "CRk" else params), _WIDTHS[name]
    if modifiers and name in ONE_QUBIT_NAMES and rng.random() < 0.5:
        for _ in range(rng.randint(0, 2)):
            exponent = rng.choice([2, -1, 3] + (not for_qx) * [0.5, round(rng.uniform(-3, 3), 3)])
            gate = rng.choice(["inv.", f"pow({exponent})."]) + gate
        if len(wires) > 1 and rng.random() < 0.5:
            gate, width = f"ctrl.{gate}", 2
    return f"{gate} {', '.join(rng.sample(wires, width))}"


def random_program(seed, *, width=3, length=12, kind="unitary", names=ALL_NAMES, **options):
    """`kind` is "unitary", "measured" or "dynamic". Registers are not in alphabetical order."""
    rng = random.Random(seed)
    split = rng.randint(1, width)
    sizes = {name: size for name, size in (("r", split), ("a", width - split)) if size}
    wires = [f"{name}[{index}]" for name, size in sizes.items() for index in range(size)]
    lines = ["version 3.0", *(f"qubit[{size}] {name}" for name, size in sizes.items())]
    bits = ["z[0]", "z[1]", "m[0]", "m[1]", "m[2]"]
    if kind != "unitary":
        lines += ["bit[2] z", "bit[3] m"]

    def measure(wire):
        return f"{rng.choice(bits)} = measure{rng.choice(_AXES)} {wire}"

    for _ in range(length):
        wire, chance = rng.choice(wires), rng.random()
        if chance < 0.1:
            lines.append(rng.choice([f"barrier {wire}", "barrier r", f"wait(2) {wire}"]))
        elif chance < 0.35 and kind == "dynamic":
            lines.append(rng.choice([f"reset {wire}", measure(wire), measure(wire)]))
        else:
            lines.append(random_gate(rng, wires, names, **options))
    if kind != "unitary":
        lines += map(measure, rng.sample(wires, rng.randint(1, width)))
    return "\n".join(lines) + "\n"


def random_conditional_program(seed, width=3, length=14):
    """cQASM 1 with measurements, conditions and flips."""
    rng = random.Random(seed)
    lines = []
    for _ in range(length):
        i, j, k = (rng.randrange(width) for _ in range(3))
        other, angle = (i + 1) % width, f"{rng.uniform(-3, 3):.4f}"
        gate = rng.choice([f"h q[{i}]", f"ry q[{i}], {angle}", f"cnot q[{i}], q[{other}]"])
        test = rng.choice(
            [f"b[{j}]", f"!b[{j}]", f"b[{j},{k}]", f"b[{j}] || !b[{k}]", f"b[{j}] ^^ b[{k}]"]
        )
        others = [f"measure q[{i}]", f"measure_y q[{i}], b[{j}]", f"not b[{j}]", f"prep_x q[{i}]"]
        lines.append(rng.choice([gate, gate, f"cond ({test}) {gate}", rng.choice(others)]))
    return v1("\n".join(lines), width)
