"""The fast route against the grammar, and all three readers against broken text."""

import random

import pytest
from qiskit import qasm2

import cqasm_bridge as cb
from cqasm_bridge.readers.cqasm1.reader import Cqasm1Reader, read_cqasm1
from cqasm_bridge.readers.cqasm3.reader import Cqasm3Reader, read_cqasm3
from cqasm_bridge.readers.options import LanguageOptions
from cqasm_bridge.readers.parser import Parser
from cqasm_bridge.readers.shorthand.reader import ShorthandReader
from cqasm_bridge.readers.source import Source
from tests.support.mutation import WILD_INSERTS, mutated
from tests.support.programs import random_conditional_program, random_program, v3
from tests.support.routes import SHORTHAND_SAMPLE, V1_SAMPLE, V3_SAMPLE, outcome, read_v1, read_v3
from tests.support.variations import WORKLOADS, texts


@pytest.mark.parametrize("language", [Cqasm3Reader, Cqasm1Reader, ShorthandReader])
def test_no_grammar_has_conflicts(language):
    assert (
        language(
            Source(""), None if language is ShorthandReader else LanguageOptions()
        ).parser.conflicts
        == []
    )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("read", [read_v3, read_v1])
def test_both_routes_give_the_same_program_or_error(read, seed):
    rng, kinds = random.Random(seed), set()
    for number in range(100):
        if read is read_v3:
            text = rng.choice([V3_SAMPLE, random_program(rng.random(), kind="dynamic")])
        else:
            text = rng.choice([V1_SAMPLE, random_conditional_program(rng.random())])
        text = text.replace("\n", ";", 20) if number % 7 == 6 else text
        text, strict = mutated(text, rng, WILD_INSERTS, number % 4), number % 5 == 0
        quick = outcome(read, text, fast=True, strict=strict)
        assert quick == outcome(read, text, fast=False, strict=strict), text
        kinds.add(type(quick))
    assert kinds == {str, tuple}


def test_the_grammar_reads_one_statement_of_each_kind(monkeypatch):
    parsed = count_parses(monkeypatch)
    lines = (
        f"Rx(0.{n}) q[{n % 7}] // {n}\n  CNOT q[{n % 5}], q[{5 + n % 4}]; pow({n}.5*pi/{n}).X q\n"
        for n in range(100, 600)
    )
    assert len(read_v3(Source(v3("".join(lines), 9)), fast=True).instructions) == 5500
    assert len(parsed) == 5


def test_a_text_on_one_line_takes_the_fast_route_too(monkeypatch):
    parsed = count_parses(monkeypatch)
    text = "version 3; qubit[2] q; " + "".join(f"Rx({n}.5) q[{n % 2}];; " for n in range(2000))
    steps = read_v3(Source(text), fast=True).instructions
    assert [(*s.params, *s.qubits) for s in steps] == [(n + 0.5, n % 2) for n in range(2000)]
    assert len(parsed) < 6


def test_short_texts_share_shapes_only_where_they_mean_the_same():
    texts = [
        v3("X q[1]; CRk(2) q[0], q[1]"),
        v3("X q[1]; CRk(2) q[0], q[1]").replace("qubit", "qubit a; qubit"),
    ]
    for _ in range(2):
        assert [cb.loads(text).instructions[0].qubits for text in texts] == [(1,), (2,)]
        assert [cb.loads(texts[0], crk=k).instructions[1].params for k in ("2pi", "pi")] == [
            (2,),
            (3,),
        ]
        with pytest.warns(cb.CqasmWarning, match="truncates"):
            cb.loads(v3("Rx(1/2) q[0]"))


@pytest.mark.filterwarnings("ignore::cqasm_bridge.CqasmWarning")
@pytest.mark.parametrize(
    ("read", "text"),
    [
        (cb.loads, V3_SAMPLE),
        (cb.loads, V1_SAMPLE),
        (cb.from_shorthand, SHORTHAND_SAMPLE),
    ],
    ids=["cqasm3", "cqasm1", "shorthand"],
)
def test_mutated_text_gives_a_program_or_our_error(read, text):
    rng, places = random.Random(0), []
    for number in range(800):
        try:
            assert isinstance(read(mutated(text, rng, WILD_INSERTS, 1 + number % 8)), cb.Program)
        except cb.CqasmError as error:
            places.append(min(error.line, error.column))
    assert min(places) >= 1


HIDDEN_SEPARATORS = {
    read_v3: (
        "version 3; qubit[2] q",
        ["X q[0]", "Rx(0.5) q[1]", "Rx(2.5*pi) q", "// 1.5; X q[0]", "/* 1.5; X q[0] */", "/*",
         "*/", "asm(a) '''", "'''", "asm(a) '''0.5 // ;'''", "/* // */", "qubit r", "X r",
         "/*\n X q[1]\n\n*/ X q[0]", "/*\n*/ qubit s", "X /* 1.5 */ q[0]", "X\u00a0q[0]", "X\fq[0]",
         "X q [ 0 ]", "X q[0 ,1]", "Rx(/**/-1.5) q[0]", "Rx(12/4) q[0]", "Rx(12/8) q[0]"],
        ["\n", "\n", ";", "; ", " "],
    ),
    read_v1: (
        "version 1.0\nqubits 2",
        ["x q[0]", "rx q[1], 0.5", "rx q[0], (1|2)", "# 1.5 | x q[0]", "/* 1.5 | x q[0] */", "/*",
         "*/", "{ x q[0] | rx q[1], 1.5 }", 'x q[0] @a.b("# 0.5; x q[0]")', "x q[0] \\",
         "cond (b[0] || b[1]) x q[0]", ".loop(2)", "map q[1], r", "x r",
         "/*\n x q[1]\n*/ x q[0]", 'print "\n/*\n"', "c-x/**/b[0], q[1]", "rx q[0], 2//*c*/3",
         "rx q[0], 2/ 3", "map q[0], x", "x x", "x q[1-1]", "cnot r,x"],
        ["\n", "\n", ";", " | ", " "],
    ),
}  # fmt: skip


@pytest.mark.parametrize("read", HIDDEN_SEPARATORS)
@pytest.mark.parametrize("limit", [4, 1000])
def test_both_routes_agree_where_a_separator_is_none(read, limit):
    header, statements, separators = HIDDEN_SEPARATORS[read]
    rng, kinds = random.Random(limit), set()
    for _ in range(1000):
        body = (rng.choice(separators) + rng.choice(statements) for _ in range(rng.randrange(12)))
        text = header + "".join(body)
        with cb.limits.override(instructions=limit):
            quick = outcome(read, text, fast=True)
            assert quick == outcome(read, text, fast=False), text
        kinds.add(type(quick))
    assert kinds == {str, tuple}


#: Each takes a number that is new on every line, and two or three different indices.
ORDINARY = {
    read_v3: (
        "version 3; qubit[500] q; bit[500] b",
        "b[{a}] = measure q[{b}]|b[{a}] = measureX q[{b}]|b[{a}] = measure(1.0, 0.0, 1.0) q[{b}]|"
        "reset q[{a}]|init q[{a}]|wait({n}) q[{a}]|wait({n}) q|barrier q[{a}, {b}]|"
        "barrier q[{a}:{b}]|H q[{a}, {b}]|CZ q[{a}:{b}], q[{c}:{d}]|Rx(0.{n}) q[{a}:{b}]|"
        "b[{a}, {b}] = measure q[{b}, {c}]|CCX q[{a}], q[{b}], q[{c}]|U(0.{n}, pi, -1.{n}) q[{a}]|"
        "Rn(0.{n}, 1.0, 0.0, 0.{n}, 0.0) q[{a}]|ctrl.pow(0.{n}).X q[{a}], q[{b}]|"
        "CRk(3) q[{a}], q[{b}]|Rx({n}) q[{a}]|Rz(-{n}*pi/{n}) q[{a}]|CZ  q[ {a} ] , q [{b}]|"
        "CZ q[{a}],q[{b}]|/* {n} */ H /* {a} */ q[{a}]|/*\n{n}\n*/ H q[{a}]",
    ),
    read_v1: (
        "version 1.0\nqubits 500",
        "measure q[{a}]|measure_x q[{a}]|measure q[{a}], b[{b}]|prep_z q[{a}]|prep_y q[{a}]|"
        "wait {n}|skip {n}|wait q[{a}], {n}|barrier q[{a}], q[{b}]|barrier q[{a}:{b}]|not b[{a}]|"
        "h q[{a},{b}]|cz q[{a}:{b}], q[{c}:{d}]|rx q[{a}], 0.{n}|cnot q{a}, q{b}|measure q{a}|"
        "toffoli q[{a}], q[{b}], q[{c}]|c-rx b[{b}], q[{a}], 0.{n}|crk q[{a}], q[{b}], 3|"
        "measure q[{a}], breg({n})|not breg({a})|cond (breg({n})) x q{a}|cx b{a}, q{b}|"
        "c-x b[{a}:{b}], b[{d}], q[{c}]|cond (b[{a}] && !b[{b}]) x q[{c}]|"
        "cond (b{a} == 0 ^^ b{b} OR b{c}) cz q[{a}:{b}], q[{c}:{d}]",
    ),
}


def forms_of(read):
    return [form.replace("OR", "||") for form in ORDINARY[read][1].split("|")]


@pytest.mark.parametrize(
    ("read", "form"), [(read, form) for read in ORDINARY for form in forms_of(read)]
)
def test_no_ordinary_statement_needs_the_grammar_twice(read, form, monkeypatch):
    lines = (form.format(n=n + 1000, a=n, b=n + 2, c=n + 5, d=n + 7) for n in range(200))
    text = "\n".join([ORDINARY[read][0], *lines])
    expected = outcome(read, text, fast=False)
    parsed = count_parses(monkeypatch)
    assert outcome(read, text, fast=True) == expected
    assert (type(expected), len(parsed) <= 4) == (tuple, True)


DETOURS = {
    read_v3: ["qubit[3] r", "CZ r[{a}], q[{b}]", "X q[{a}+{b}]", "Rx(1.0/{n}) q[{a}]",
              "wait({n}*2) q", "Rx({n}/4) q[{a}]", "Rx(({n}**2)/3) q[{a}]",
              "CRk({n}) q[{a}], q[{b}]"],
    read_v1: ["map q[1:3], r", "map q[2], q1", "map b, q", "cz r[{a}], q{b}", "cr q[{a}], q[{b}]",
              "map b[2], f\ncond (f && !b[{b}]) x q[{c}]", "c-x b[{a}], b[{b}], q{c}",
              "map !b[{a}] ^^ b1, f\ncond (f && b[{b}]) x q0", "not breg[{a}]", "not breg([{a}])",
              "cond (breg({n}) || true) x q{a}", "cond (b[{a},{b}] && b0) x q0",
              "cond (b[{a}] || !b[{b}]) measure q0", "x q{a} ||| x q{b}",
              "u q{a}, [0, {n}, 1, 0]"],
}  # fmt: skip


@pytest.mark.parametrize("read", ORDINARY)
@pytest.mark.parametrize("has_width", [True, False])
def test_both_routes_agree_on_like_statements_with_other_numbers(read, has_width):
    header = ORDINARY[read][0]
    header = header.replace("500", "6") if has_width or read is read_v3 else "version 1.0"
    rng, kinds = random.Random(0), set()
    for _ in range(1000):
        chosen, lines = rng.sample([*forms_of(read), *DETOURS[read]], 2), [header]
        for _ in range(rng.randrange(2, 6)):
            indices = dict(zip("abcd", sorted(rng.sample(range(6), 4)), strict=True))
            if rng.random() < 0.2:
                indices[rng.choice("abcd")] = rng.choice(
                    [0, 3, 6, "01", "1 ", "", "-1", "1.0", "٣"]
                )
            number = rng.choice([1, 1, 7, 7, 250, -25, 0, "0.0", "5.5", "-2", "1e3", "9" * 19])
            lines.append(rng.choice(chosen).format(n=number, **indices))
        text = "\n".join(lines)
        quick = outcome(read, text, fast=True)
        expected = outcome(read, text, fast=False)
        assert quick == expected, text
        if not isinstance(quick, str):  # Equal numbers can differ in their type or sign.
            assert repr(quick[0].instructions) == repr(expected[0].instructions), text
        kinds.add(type(quick))
    assert kinds == {str, tuple}


def test_logic_too_deep_to_repeat_is_read_anew():
    lines = (f"cond ({' && '.join([f'b[{bit}]'] * 2000)}) x q[0]" for bit in (1, 2))
    steps = read_v1(Source("\n".join(["version 1.0", "qubits 3", *lines])), fast=True).instructions
    assert [step.condition for step in steps] == [(((bit,), 1, True),) for bit in (1, 2)]


def count_parses(monkeypatch):
    parsed, parse = [], Parser.read_statement
    monkeypatch.setattr(Parser, "read_statement", lambda *args: parsed.append(1) or parse(*args))
    return parsed


@pytest.mark.parametrize("name", WORKLOADS)
def test_whatever_varies_the_grammar_reads_few_statements(name, monkeypatch):
    """Qiskit's loader gives the expected circuit, and the grammar the expected lines."""
    ours, theirs, parameters = texts(name, 1500)
    read = read_cqasm1 if ours.startswith("version 1") else read_cqasm3
    slowly = read(Source(ours), LanguageOptions(parameters=parameters), fast=False)
    parsed = count_parses(monkeypatch)
    program = cb.loads(ours, parameters=parameters)
    assert (program, list(program._lines)) == (slowly, list(slowly._lines))
    assert len(parsed) < 150
    bound = program.bind([0.5] * len(parameters))
    assert cb.equivalent(bound, qasm2.loads(theirs), up_to_global_phase=True)


@pytest.mark.parametrize("read", [read_cqasm3, read_cqasm1])
def test_both_routes_agree_on_parameters(read):
    angles = ["t", "u", "-t", "2.5*t", "0.0*t", "t*u", "t-u", "t-t", "12*t", "sin(t)", "1/t", "w"]
    angles += ["t/0.0", "t/2.0", "(t-u)/2", "(t-t)/2", "t**12", "12/8*t", "T"]
    header = ORDINARY[read_v3 if read is read_cqasm3 else read_v1][0]
    forms = ["Rx({}) q[1]", "pow({}).X q[0:1]", "wait({}) q[0]", "Rn({}, 0, 1, 1, 0) q[0]"]
    if read is read_cqasm1:
        forms = ["rx q[1], {}", " t q[0]", "map {}, u", "map q[1], t", "wait q[0], {}"]
    rng, kinds = random.Random(0), set()

    def with_parameters(source, fast):
        return read(source, LanguageOptions(parameters=("t", "u")), fast=fast)

    for _ in range(600):
        chosen = rng.sample(forms, 2)
        lines = [rng.choice(chosen).format(rng.choice(angles)) for _ in range(4)]
        text = "\n".join([header, *lines])
        quick = outcome(with_parameters, text, fast=True)
        assert quick == outcome(with_parameters, text, fast=False), text
        kinds.add(type(quick))
    assert kinds == {str, tuple}
