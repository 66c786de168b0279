"""cQASM 1 against qxelarator 0.6.5."""

import random
from importlib.metadata import version

import numpy as np
import pytest
import qxelarator

import cqasm_bridge as cb

WIDTH = 4
FIXED = "i h x y z s sdag t tdag x90 mx90 y90 my90".split()
ARITIES = {"cnot": 2, "cz": 2, "swap": 2, "toffoli": 3}


def operands(rng, count):
    return ", ".join(f"q[{qubit}]" for qubit in rng.sample(range(WIDTH), count))


def random_gate(rng):
    name, angle = rng.choice(list(ARITIES)), f"{rng.uniform(-7, 7):.5f}"
    return rng.choice(
        [
            f"{rng.choice(FIXED)} {operands(rng, 1)}",
            f"{rng.choice(FIXED).upper()} q[0, 2:3]",
            f"r{rng.choice('xyz')} {operands(rng, 1)}, {rng.choice([angle, 'pi/3', '1/2'])}",
            f"{name} {operands(rng, ARITIES[name])}",
            f"cr {operands(rng, 2)}, {angle}",
            f"crk {operands(rng, 2)}, {rng.randint(0, 4)}",
            f"{{ {rng.choice(FIXED)} q[0] | h alias }}",
            f".part{rng.randint(0, 99)}({rng.randint(1, 3)})",
        ]
    )


def program(lines):
    return f"version 1.0\nqubits {WIDTH}\nmap alias = q[1]\n" + "\n".join(lines) + "\n"


def test_this_is_the_right_oracle():
    assert version("qxelarator") == "0.6.5"


@pytest.mark.parametrize("seed", range(200))
def test_the_same_state_up_to_phase(seed):
    rng = random.Random(seed)
    preparations = [f"prep_{rng.choice('xyz')} q[{qubit}]" for qubit in range(WIDTH)]
    text = program(preparations + [random_gate(rng) for _ in range(15)])
    theirs = np.zeros(2**WIDTH, dtype=complex)
    for key, amplitude in qxelarator.execute_string(text).state.items():
        theirs[int(key, 2)] = amplitude
    ours = cb.statevector(text)
    assert np.abs(ours * np.exp(1j * np.angle(np.vdot(ours, theirs))) - theirs).max() < 1e-7


@pytest.mark.parametrize("seed", range(200))
def test_the_same_outcomes_where_they_are_certain(seed):
    rng, lines = random.Random(seed), []
    for _ in range(15):
        name, (i, j) = rng.choice(list(ARITIES)), rng.sample(range(WIDTH), 2)
        gate = rng.choice([f"x {operands(rng, 1)}", f"{name} {operands(rng, ARITIES[name])}"])
        statements = [
            gate,
            f"cond (b[{i}]) {gate}",
            f"c-{gate.replace(' ', f' b[{i},{j}], ', 1)}",
            f"measure q[{i}]",
            f"not b[{i}]",
            # QX also clears the bit of a qubit that it prepares, so measure to agree on it.
            f"prep_z q[{i}]\nmeasure q[{i}]",
        ]
        lines.append(rng.choice(statements))
    text = program([*lines, rng.choice(["measure_all", "measure q[0]"])])
    assert list(cb.probabilities(text)) == list(qxelarator.execute_string(text).results)
