"""Statements that share a skeleton, in every spelling, against the grammar alone."""

import random
import re

import pytest

from cqasm_bridge.readers.cqasm1.reader import read_cqasm1
from cqasm_bridge.readers.cqasm3.reader import read_cqasm3
from cqasm_bridge.readers.options import LanguageOptions
from tests.support.routes import outcome

#: Each <name> is replaced by one of that name's alternatives, until none is left.
SHARED = {
    "_": [*[""] * 6, " ", "  ", "\t", "/**/", " /*1.5*/ "],
    "index": [*map(str, range(12)), "1+1", "14"],
    "entry": [*["<index>"] * 8, "1<_>:<_>2", "4:5", "3:3", "6:8"],
    "sub": [*["<_>[<_><entry><_>]"] * 2, "<_>[<entry><_>,<_><entry>]"],
    "atom": "0.5 1.25 -2.5 12 37 -40 2 0 pi t u 0.0 1.0e3 100".split(),
    "n": ["<atom>", "<atom>", "<atom>*<atom>", "<n>/<atom>", "(<n> - <atom>)", "<atom>**<atom>"],
    "c": ["<_>,<_>"],
}
CQASM_3 = SHARED | {
    "header": ["version 3; qubit[13] q; qubit a; qubit X; qubit[13] r; bit[13] b; bit f"],
    "q": [*["q<sub>"] * 8, "a", "X", "r<sub>", "r", "(q[1])"],
    "b": [*["b<sub>"] * 5, "f", "b"],
    "statement": (
        "X <q>|CNOT <q><c><q>|Rx(<_><n><_>) <q>|<b><_>=<_>measure <q>|barrier <q>|wait(<n>) <q>|"
        "ctrl.pow(<n>).Ry(<n>) <q><c><q>|U(<n>,<n>, <n>) <q>|CRk(<n>) <q>,<q>|init <q>|reset <q>"
    ).split("|"),
}
ALIASES = "map q[3], a; map q[5], x; map q[1,7], r; map b[2], f"
CQASM_1 = SHARED | {
    "header": [f"version 1.0; qubits 13; {ALIASES}", f"version 1.0; {ALIASES}"],
    "q": [*["q<sub>"] * 8, "q4", "Q11", "a", "x", "r[1]", "r", "q"],
    "b": [*["b<sub>"] * 5, "b8", "breg(7)", "breg(25)", "f"],
    "statement": (
        "x <q>|cnot <q><c><q>|rx <q><c><n>|measure <q>|measure <q><c><b>|c-x <b><c><q>|cx <b>,<q>|"
        "cond (<b> && !<b>) ry <q>, <n>|barrier <q><c><q>|wait <q>, <n>|skip <n>|prep_x <q>|not <b>"
    ).split("|"),
}


def spelled(text, alternatives, rng):
    while "<" in text:
        text = re.sub(r"<(\w+)>", lambda name: rng.choice(alternatives[name[1]]), text)
    return text


@pytest.mark.parametrize(
    ("reader", "alternatives", "statement"),
    [
        pytest.param(reader, alternatives, statement, id=statement)
        for reader, alternatives in ((read_cqasm3, CQASM_3), (read_cqasm1, CQASM_1))
        for statement in alternatives["statement"]
    ],
)
def test_both_routes_agree(reader, alternatives, statement):
    def read(source, fast):
        return reader(source, LanguageOptions(parameters=("t", "u")), fast=fast)

    rng, programs = random.Random(statement), 0
    for _ in range(12):
        lines = [spelled("<header>", alternatives, rng)]
        for _ in range(40):
            line = spelled(statement, alternatives, rng)
            is_right = not isinstance(outcome(read, f"{lines[0]}\n{line}", fast=False), str)
            lines += [line] * (is_right or rng.random() < 0.01)
        text = "\n".join(lines)
        quick = outcome(read, text, fast=True)
        assert quick == outcome(read, text, fast=False), text
        programs += not isinstance(quick, str)
    assert programs or statement.startswith("init")


def test_a_list_of_bits_is_not_taken_for_a_list_of_qubits():
    text = "version 1.0; qubits 4; cx b[0, 1], q[2]; cx b[0], q[2:3]"
    steps = outcome(lambda source, fast: read_cqasm1(source), text, fast=True)[0].instructions
    assert [step.qubits for step in steps] == [(2,), (2,), (3,)]
