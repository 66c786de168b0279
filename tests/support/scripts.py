"""Random scripts of every construct that the checker models, and what they do.

A script is a list of tuples. `channel` runs one on the Choi state with plain numpy, and `in_qiskit`
and `in_cirq` spell it in a framework. Nothing here comes from the package.
"""

import cmath
import operator
from collections import defaultdict
from typing import NamedTuple

import cirq
import numpy as np
import sympy
from qiskit import circuit as qc
from qiskit.circuit import library as lib
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import Operator

WIDTH, BITS = 3, 2
GATES = {
    "h": (lib.HGate(), cirq.H),
    "x": (lib.XGate(), cirq.X),
    "z": (lib.ZGate(), cirq.Z),
    "s": (lib.SGate(), cirq.S),
    "t": (lib.TGate(), cirq.T),
    "ry": (lib.RYGate(0.7), cirq.ry(0.7)),
    "tiny": (lib.RXGate(1e-6), cirq.rx(1e-6)),
    "cx": (lib.CXGate(), cirq.CNOT),
    "cz": (lib.CZGate(), cirq.CZ),
    "swap": (lib.SwapGate(), cirq.SWAP),
    "open": (lib.SGate().control(ctrl_state=0, annotated=True), cirq.S.controlled(1, [0])),
    "inverse": (lib.SXGate().inverse(annotated=True), cirq.X**-0.5),
    "ccx": (lib.CCXGate(), cirq.CCX),
}
TESTS = {
    "==": (operator.eq, expr.equal, sympy.Eq),
    "!=": (operator.ne, expr.not_equal, sympy.Ne),
    "<": (operator.lt, expr.less, sympy.Lt),
    ">=": (operator.ge, expr.greater_equal, sympy.Ge),
}
ARITHMETIC = {
    "+": (operator.add, expr.add),
    "^": (operator.xor, expr.bit_xor),
    "&": (operator.and_, expr.bit_and),
    "<<": (operator.lshift, expr.shift_left),
}
HAS_LOOP_VARIABLES = "Var" in qc.ForLoopOp.__init__.__annotations__["loop_parameter"]


class Place(NamedTuple):
    """What may stand here. `names` are the numbers in scope: "c" is the register."""

    for_cirq: bool
    measures: bool
    depth: int = 0
    in_loop: bool = False
    names: tuple = ("c", "v")


def random_block(rng, place, length):
    return [random_statement(rng, place) for _ in range(length)]


def random_statement(rng, place):
    kinds = ["gate"] * 5 + ["phase"] + ["measure", "measure", "reset"] * place.measures
    if place.depth < 2:
        kinds += ["if", "if", "for", "box"] + ["switch"] * (not place.for_cirq)
    # Qiskit lets the body of a loop over a variable use no other variable.
    if not place.for_cirq and "v" in place.names:
        kinds += ["store", "while", "index"] if place.depth < 2 else ["store"]
    kinds += ["break", "continue"] * place.in_loop
    kind, inner = rng.choice(kinds), place._replace(depth=place.depth + 1)

    def block(**changes):
        return random_block(rng, inner._replace(**changes), rng.randint(1, 2))

    def value():
        name = "c" if place.for_cirq else rng.choice(place.names)
        is_plain = place.for_cirq or rng.random() < 0.6
        return (name,) if is_plain else (name, rng.choice([*ARITHMETIC]), rng.randrange(4))

    match kind:
        case "gate":
            name = rng.choice([*GATES])
            return kind, name, tuple(rng.sample(range(WIDTH), GATES[name][0].num_qubits))
        case "phase":
            return kind, rng.choice([0.5, np.pi])
        case "measure" | "reset":
            return kind, rng.randrange(WIDTH), rng.randrange(BITS)
        case "store":
            return kind, rng.choice("cv" if place.measures else "v"), value()
        case "if":
            test = value(), rng.choice([*TESTS]), rng.randrange(4)
            measures = place.measures and not place.for_cirq  # Cirq cannot measure in a branch.
            return (
                kind,
                test,
                block(measures=measures),
                block(measures=measures)[: rng.randrange(2)],
            )
        case "switch":
            return kind, value(), rng.randrange(4), block(), block()
        case "box":
            return kind, block(in_loop=False)
        case "index" if HAS_LOOP_VARIABLES:
            name = f"i{place.depth}"
            return kind, name, block(in_loop=True, names=("c", name))
        case "for" | "index":
            return "for", rng.randrange(4), block(in_loop=not place.for_cirq)
        case "while":
            return kind, (value(), rng.choice([*TESTS]), rng.randrange(4)), block(in_loop=True)
    return (kind,)


def mutant(script, rng, place):
    """Return the script with one thing changed, at any depth. It may well do the same."""
    script, index = list(script), rng.randrange(len(script))
    step = script[index]
    blocks = [i for i, part in enumerate(step) if isinstance(part, list) and part]
    if blocks and rng.random() < 0.7:
        i = rng.choice(blocks)
        measures = place.measures and not (place.for_cirq and step[0] == "if")
        inner = place._replace(depth=place.depth + 1, measures=measures)
        if step[0] in ("index", "box"):
            inner = inner._replace(
                in_loop=False, names=("c",) if step[0] == "index" else place.names
            )
        script[index] = (*step[:i], mutant(step[i], rng, inner), *step[i + 1 :])
        return script
    new, pair = random_statement(rng, place), script[index : index + 2]
    script[index : index + 2] = rng.choice(
        [pair[1:], pair[::-1], [new, *pair[1:]], [new, *pair], [new, new, *pair]]
    )
    return script


def _embedded(matrix, qubits):
    return Operator(np.eye(2**WIDTH)).compose(Operator(matrix), list(qubits)).data


class History(NamedTuple):
    numbers: dict
    kraus: np.ndarray
    jump: str = ""


def _value(value, numbers):
    name, *rest = value
    return (ARITHMETIC[rest[0]][0](numbers[name], rest[1]) if rest else numbers[name]) % 4


def _holds(test, numbers):
    return TESTS[test[1]][0](_value(test[0], numbers), test[2])


def _run(script, histories):
    # A block's phase has no place in it, and so comes before any jump.
    for step in sorted(script, key=lambda step: step[0] != "phase"):
        histories = [new for old in histories for new in ([old] if old.jump else _take(step, old))]
        if len(histories) > 2000:
            raise OverflowError
    return histories


def _laps(body, history, numbers_of_laps, test=None):
    going, ended = [history], []
    for extra in numbers_of_laps:
        ended += [each for each in going if test and not _holds(test, each.numbers)]
        going = [each for each in going if not test or _holds(test, each.numbers)]
        going = _run(body, [each._replace(numbers=each.numbers | extra) for each in going])
        ended += [each._replace(jump="") for each in going if each.jump == "break"]
        going = [each._replace(jump="") for each in going if each.jump != "break"]
    return ended + going


def _take(step, history):
    numbers, kraus, _ = history
    match step:
        case "gate", name, qubits:
            return [History(numbers, _embedded(GATES[name][0], qubits) @ kraus)]
        case "phase", angle:
            return [History(numbers, cmath.exp(1j * angle) * kraus)]
        case "measure" | "reset" as kind, qubit, bit:
            found = []
            for outcome in (0, 1):
                matrix = np.zeros((2, 2))
                matrix[outcome * (kind == "measure"), outcome] = 1
                written = {"c": numbers["c"] & ~(1 << bit) | outcome << bit}
                after = numbers | written if kind == "measure" else numbers
                found.append(History(after, _embedded(matrix, [qubit]) @ kraus))
            return [each for each in found if np.abs(each.kraus).max() > 1e-14]
        case "store", name, value:
            return [History(numbers | {name: _value(value, numbers)}, kraus)]
        case "if", test, body, otherwise:
            return _run(body if _holds(test, numbers) else otherwise, [history])
        case "switch", value, label, body, default:
            return _run(body if _value(value, numbers) == label else default, [history])
        case "box", body:
            return _run(body, [history])
        case "for", count, body:
            return _laps(body, history, [{}] * count)
        case "index", name, body:
            return _laps(body, history, [{name: index} for index in (1, 3)])
        case "while", test, body:
            return _laps(body, history, [{}, {}], test)
    return [history._replace(jump=step[0])]


def histories_of(script, from_zero):
    """Return each history's bits and Kraus operator. It raises OverflowError for too many."""
    return _run(
        script, [History({"c": 0, "v": 1}, np.eye(2**WIDTH)[:, : 1 if from_zero else None])]
    )


def channel(histories):
    """Return, for each value of the bits, the state of the qubits and a copy of their input."""
    found = defaultdict(int)
    for numbers, kraus, _ in histories:
        found[numbers["c"]] += np.outer(kraus, kraus.conj())
    return found


def in_qiskit(script):
    register, word = qc.ClassicalRegister(BITS, "c"), types.Uint(BITS)
    circuit = qc.QuantumCircuit(qc.QuantumRegister(WIDTH), register)
    names = {"c": expr.lift(register), "v": circuit.add_var("v", expr.lift(1, word))}
    counters = [circuit.add_var(f"laps{depth}", expr.lift(0, word)) for depth in range(3)]

    def number(value):
        name, *rest = value
        return (
            ARITHMETIC[rest[0]][1](names[name], expr.lift(rest[1], word)) if rest else names[name]
        )

    def condition(test):
        if test[:2] == (("c",), "=="):
            return register, test[2]
        return TESTS[test[1]][1](number(test[0]), expr.lift(test[2], word))

    def add(block, depth):
        for step in block:
            add_one(step, depth + 1)

    def add_one(step, depth):
        match step:
            case "gate", name, qubits:
                circuit.append(GATES[name][0], qubits)
            case "phase", angle:
                circuit.global_phase += angle
            case "measure", qubit, bit:
                circuit.measure(qubit, bit)
            case "reset", qubit, _:
                circuit.reset(qubit)
            case "store", name, value:
                circuit.store(names[name], number(value))
            case "if", test, body, otherwise:
                with circuit.if_test(condition(test)) as else_:
                    add(body, depth)
                with else_:
                    add(otherwise, depth)
            case "switch", value, label, body, default:
                with circuit.switch(number(value)) as case:
                    with case(label):
                        add(body, depth)
                    with case(case.DEFAULT):
                        add(default, depth)
            case "box", body:
                with circuit.box():
                    add(body, depth)
            case "for", count, body:
                with circuit.for_loop(range(count)):
                    add(body, depth)
            case "index", name, body:
                names[name] = expr.Var.new(name, word)
                with circuit.for_loop((1, 3), names[name]):
                    add(body, depth)
            case "while", test, body:
                laps = counters[depth]
                circuit.store(laps, expr.lift(0, word))
                holds = TESTS[test[1]][1](number(test[0]), expr.lift(test[2], word))
                with circuit.while_loop(expr.logic_and(holds, expr.less(laps, 2))):
                    circuit.store(laps, expr.add(laps, 1))
                    add(body, depth)
            case (jump,):
                getattr(circuit, f"{jump}_loop")()

    add(script, -1)
    return circuit


def in_cirq(script):
    """The script starts by measuring into each bit, since Cirq reads no other."""
    qubits = cirq.LineQubit.range(WIDTH)
    register = sum(2**bit * sympy.Symbol(f"c[{bit}]") for bit in range(BITS))

    def operations(block):
        for step in block:
            match step:
                case "gate", name, places:
                    yield GATES[name][1].on(*(qubits[place] for place in places))
                case "phase", angle:
                    yield cirq.global_phase_operation(cmath.exp(1j * angle))
                case "measure", qubit, bit:
                    yield cirq.measure(qubits[qubit], key=f"c[{bit}]").with_tags(
                        "cqasm:overwritten"
                    )
                case "reset", qubit, _:
                    yield cirq.reset(qubits[qubit])
                case "if", (_, sign, value), body, otherwise:
                    holds = TESTS[sign][2](register, value)
                    for formula, branch in ((holds, body), (~holds, otherwise)):
                        yield from (
                            op.with_classical_controls(formula) for op in operations(branch)
                        )
                case "for" | "box" as kind, *rest:
                    body = cirq.FrozenCircuit(map(cirq.Moment, operations(rest[-1])))
                    yield cirq.CircuitOperation(body, repetitions=rest[0] if kind == "for" else 1)

    return cirq.Circuit(cirq.I.on_each(qubits), map(cirq.Moment, operations(script)))
