"""A file is data: it runs no code, and shows no other file."""

import json
import struct
from pathlib import Path

import cirq
import cirq_google
import pytest
import sympy
from click.testing import CliRunner
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

from cqasm_bridge.cli import main
from cqasm_bridge.formats.cirq_types import vetted
from tests.support.command import QASM2, as_qpy, convert, written

QUBIT = cirq.LineQubit(0)
CODE = "open('ran', 'w').close()"


@pytest.fixture(autouse=True)
def nothing_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    assert not Path("ran").exists()


def with_exponent(value):
    return cirq.to_json(cirq.Circuit(cirq.X(QUBIT) ** 0.125)).replace("0.125", json.dumps(value))


def typed(kind, **fields):
    return {"cirq_type": kind, **fields}


@pytest.mark.parametrize("name", "Not Xor Indexed IndexedBase And Or Add Mul Pow Equality".split())
@pytest.mark.parametrize("operand", [CODE, [CODE], {CODE: 1}, typed("NamedQubit", name=CODE)])
def test_no_text_reaches_sympy(name, operand):
    done = convert(with_exponent(typed(f"sympy.{name}", args=[operand])), "cqasm")
    assert (done.exit_code, f"'sympy.{name}'" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (CODE, "holds text"),
        (typed("sympy.Float", approx=CODE), "holds text"),
        (typed("VAL", key=0, val=CODE), "other than a circuit"),
        (typed("pandas.Index", data=[1]), "'pandas.Index' is not among"),
        (typed("cirq.google.EngineProcessorRecord"), "is not among"),
        (typed("BooleanHamiltonianGate", parameter_names=["a"], boolean_strs=[CODE]), "more than"),
        (typed("sympy.Pow", args=[9, typed("sympy.Pow", args=[9, 12])]), "too large"),
        (typed("QuantumFourierTransformGate", num_qubits=10**9), "100,000 qubits"),
    ],
)
def test_types_and_text_go_by_list(value, words):
    done = convert(with_exponent(value), "cqasm")
    assert (done.exit_code, words in done.stderr) == (1, True)


def test_a_string_in_a_resolver_is_a_symbol():
    a = sympy.Symbol("a")
    inner = cirq.FrozenCircuit(cirq.X(QUBIT) ** (a**a + 1))
    text = cirq.to_json(cirq.Circuit(cirq.CircuitOperation(inner, param_resolver={"a": "NAME"})))
    assert b"Rx" in written(text.replace("NAME", CODE), "cqasm", "--set", f"{CODE}=0.5")


def test_a_name_in_qpy_stays_a_name():
    circuit = QuantumCircuit(1)
    circuit.rx(2 * Parameter(CODE) + 1, 0)
    assert b"Rx(2.0)" in written(as_qpy(circuit), "cqasm", "--set", f"{CODE}=0.5")


def test_every_part_of_a_circuit_that_cirq_can_save_is_listed():
    folders = [Path(cirq.__file__).parent / "protocols", Path(cirq_google.__file__).parent]
    parts = cirq.Gate | cirq.Operation | cirq.Qid | cirq.AbstractCircuit | cirq.Condition
    found = 0
    for path in (path for folder in folders for path in folder.glob("json_test_data/*.json")):
        if "Tabulation" not in path.name and not path.name.startswith(("cirq.google", "pandas")):
            saved = cirq.read_json(path)
            if isinstance(saved[0] if isinstance(saved, list) else saved, parts):
                assert type(cirq.read_json(json_text=vetted(path.read_text()))) is type(saved)
                found += 1
    assert found > 100


def test_qpy_is_refused_by_the_size_that_it_declares():
    content = as_qpy(QuantumCircuit(77)).replace(struct.pack("!I", 77), struct.pack("!I", 2**31), 1)
    assert "100,000 qubits" in convert(content, "cqasm").stderr


@pytest.mark.parametrize(
    ("name", "words"),
    [("secret", "is not OpenQASM"), (".", "no plain file"), ("lost", "not found")],
)
def test_an_include_shows_no_other_file(name, words):
    Path("secret").write_text("hunter2")
    done = convert(f'{QASM2}include "{name}";', "cqasm")
    assert (done.exit_code, words in done.stderr, "hunter2" in done.output) == (1, True, False)


def test_an_include_of_openqasm_is_read():
    Path("sub").mkdir()
    Path("gates").write_text("// Mine.\ngate flip a { x a; }")
    Path("sub/main.qasm").write_text(f'{QASM2}include "..//gates"; qreg q[1]; flip q;')
    assert CliRunner().invoke(main, ["convert", "sub/main.qasm"]).stdout.endswith("X q[0]\n")


@pytest.mark.parametrize(
    ("qubit", "field", "value"),
    [
        (cirq.NamedQubit("a"), '"a"', "0.5"),
        (cirq.LineQubit(7), "7", cirq.to_json(sympy.Symbol("t"))),
    ],
)
def test_a_malformed_qubit_is_an_error_too(qubit, field, value):
    text = cirq.to_json(cirq.Circuit(cirq.X(qubit).with_classical_controls("never measured")))
    done = CliRunner().invoke(main, ["convert", "-"], text.replace(field, value))
    assert (done.exit_code, type(done.exception)) == (1, SystemExit)


def test_laps_are_counted_before_cirq_names_each():
    loop = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(QUBIT)), repetitions=7)
    fields = json.loads(cirq.to_json(cirq.Circuit(loop)))
    fields["moments"][0]["operations"][0] |= {"repetitions": 10**12, "use_repetition_ids": True}
    done = CliRunner().invoke(main, ["convert", "-"], json.dumps(fields))
    assert (done.exit_code, "limit of 10,000,000 instructions" in done.stderr) == (1, True)


def test_an_endless_sequence_is_refused():
    moment = {"cirq_type": "Moment", "operations": json.loads(cirq.to_json(sympy.IndexedBase("m")))}
    text = json.dumps({"cirq_type": "Circuit", "moments": [moment]})
    done = CliRunner().invoke(main, ["convert", "-"], text)
    assert (done.exit_code, "without an index" in done.stderr) == (1, True)
