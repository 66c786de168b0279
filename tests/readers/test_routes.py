"""The fast route against the grammar, and all three readers against broken text."""

import random
import warnings

import pytest

import cqasm_bridge as cb
from cqasm_bridge.readers.cqasm1.reader import Cqasm1Reader, read_cqasm1
from cqasm_bridge.readers.cqasm3.reader import Cqasm3Reader
from cqasm_bridge.readers.engine import conflicts
from cqasm_bridge.readers.shorthand.reader import ShorthandReader
from cqasm_bridge.readers.source import Source
from tests.support.mutation import WILD_INSERTS, mutated
from tests.support.programs import EXAMPLES, random_conditional_program, random_program, v1, v3

V3_SAMPLE = v3(
    "init q[2]\nRx(0.5) q[0]; Rx(-1.5e-3) q[0] // c\n  ctrl.Rz(0.25) q[0],q[1]\nctrl.Rz(0.5) q[0],q[1]\n"
    "Ry(pi/2) q[1] /* d */\npow(0.5).X q[0:1]\nCR(1.5)q[1], q[0]\nCRk(2) q[0], q[1]\nwait(1) q\n"
    "b[0] = measure q[0]\nb[0] = measure q[0]\nU(0.1, 0.2, 0.3) q[1]\nRx(1/2) q[0]\nX q[0]\nX q[0]\n"
    "Rz(0.5*pi/2) q[0]\nRz(0.1*pi/3) q[1]\nCRk(4/2) q[0], q[1]\nCRk(6/3) q[0], q[1]",
    bits=3,
)
V1_SAMPLE = v1(
    "map q[0], a\n.k(2)\n{ x a | rx q[1], 0.5 | rx q[1], 1.5 }\n{\n h q0 # c\n cnot q[0],q[1]\n}\n"
    "map a = q[2]\nx a\nc-rx b[0], q[1], 0.5\nc-rx b[0], q[1], 0.25\ncond(b[1]) x q[0]\nskip 1\n"
    ".next @a.b(1)\nu q[0], [\n0, 1\n1, 0\n]\nprep_x q[1]\nmeasure q[0:1]\ncrk q0, q1, 2\nX Q[0]"
)


def read_v3(source, fast):
    return Cqasm3Reader(source, fast=fast).read()


def read_v1(source, fast):
    return read_cqasm1(source, fast=fast)


def outcome(read, text, *, fast, strict):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            program = read(Source(text, strict=strict), fast)
        except cb.CqasmError as error:
            return str(error)
    lines = [program.line_of(index) for index in range(len(program.instructions))]
    return program, lines, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("language", [Cqasm3Reader, Cqasm1Reader, ShorthandReader])
def test_no_grammar_has_conflicts(language):
    assert conflicts(language) == []


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("read", [read_v3, read_v1])
def test_both_routes_give_the_same_program_or_error(read, seed):
    rng, kinds = random.Random(seed), set()
    for number in range(100):
        if read is read_v3:
            text = rng.choice([V3_SAMPLE, random_program(rng.random(), kind="dynamic")])
        else:
            text = rng.choice([V1_SAMPLE, random_conditional_program(rng.random())])
        text, strict = mutated(text, rng, WILD_INSERTS, number % 4), number % 5 == 0
        quick = outcome(read, text, fast=True, strict=strict)
        assert quick == outcome(read, text, fast=False, strict=strict), text
        kinds.add(type(quick))
    assert kinds == {str, tuple}


def test_the_fast_route_is_taken(monkeypatch):
    operands_parsed = []
    indexed = Cqasm3Reader.select
    monkeypatch.setattr(
        Cqasm3Reader, "select", lambda *args: operands_parsed.append(1) or indexed(*args)
    )
    text = v3("".join(f"Rx(0.{n}) q[0]\nCNOT q[0], q[1]\n" for n in range(500)))
    assert len(read_v3(Source(text), fast=True).instructions) == 1000
    assert len(operands_parsed) == 2
    read_v3(Source(text), fast=False)
    assert len(operands_parsed) == 1502


@pytest.mark.filterwarnings("ignore::cqasm_bridge.CqasmWarning")
@pytest.mark.parametrize(
    ("read", "text"),
    [
        (cb.loads, V3_SAMPLE),
        (cb.loads, V1_SAMPLE),
        (cb.from_shorthand, (EXAMPLES / "grover.ops").read_text() + "CRx(pi/2)0,1 CSWAP2,3,4"),
    ],
    ids=["cqasm3", "cqasm1", "shorthand"],
)
def test_mutated_text_gives_a_program_or_our_error(read, text):
    rng, places = random.Random(0), []
    for number in range(1500):
        try:
            assert isinstance(read(mutated(text, rng, WILD_INSERTS, 1 + number % 8)), cb.Program)
        except cb.CqasmError as error:
            places.append(min(error.line, error.column))
    assert min(places) >= 1
