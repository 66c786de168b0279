"""Every format from Python, and many files from the command."""

import json
import os
import types
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from qiskit import qasm2

import cqasm_bridge as cb
from cqasm_bridge.cli import main
from tests.support.programs import EXAMPLES, ROOT, v3

BELL = v3("H q[0]; CNOT q[0], q[1]; Rz(0.25) q[1]; b = measure q", 2, 2)
FORMATS = ("cqasm", "qasm2", "qasm3", "qpy", "cirq")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("kind", FORMATS)
def test_python_reads_and_writes_what_the_command_does(kind):
    Path("bell.cq").write_text(BELL)
    content = cb.dumps(BELL, format=kind)
    cb.dump(BELL, "saved", format=kind)
    assert isinstance(content, bytes) == (kind == "qpy")
    if kind != "qpy":  # Its circuit's name is new each time.
        assert Path("saved").read_bytes() == content.encode()
        assert command(f"convert bell.cq --to {kind}").stdout == content
    assert cb.load("saved") == cb.loads(content) == cb.loads(BELL)
    assert sorted(cb.run(Path("saved"), shots=100).counts) == ["00", "11"]
    assert cb.cross_check(Path("saved")).ok


def test_what_dump_warns_of_and_refuses():
    cb.dump(BELL, "bell.qasm")
    cb.dump(BELL, "bell.json", format="cqasm")
    with pytest.warns(cb.CqasmWarning, match="suffix says OpenQASM 3.*format='qasm3'"):
        cb.dump(BELL, "bell.qasm3")
    assert Path("bell.qasm3").read_text() == cb.dumps(BELL)
    assert qasm2.loads(cb.dumps(BELL, format="OpenQASM2")).num_qubits == 2
    for options, words in (
        ({"format": "qasm"}, "formats are"),
        ({"format": "qpy", "gate_set": ["H"]}, "gate_set"),
    ):
        with pytest.raises(cb.CqasmError, match=words):
            cb.dumps(BELL, **options)


def test_a_folder_of_mixed_formats_with_a_bad_file():
    os.mkdir("in")
    for kind in FORMATS:
        cb.dump(BELL, f"in/{kind}.txt", format=kind)
    for name in ("grover.ops", "qft.cq"):
        Path("in", name).write_bytes((EXAMPLES / name).read_bytes())
    Path("in/bad.cq").write_text(v3("h q"))
    Path("in/odd.qasm").write_text("OPENQASM 3; qubit q; rx(1/2) q;")
    for _ in range(2):  # The second time replaces the outputs.
        done = command("convert in --output-dir out/new --to qpy")
        assert (done.exit_code, done.stdout) == (1, "")
    assert done.stderr.startswith(f"{Path('in/bad.cq')}:")
    assert f"warning: {Path('in/odd.qasm')}: line 1: a quotient" in done.stderr
    assert done.stderr.endswith("Converted 8 of 9 files into out/new\n")
    for kind in FORMATS:
        assert cb.load(f"out/new/{kind}.qpy") == cb.load(f"in/{kind}.txt")
    assert cb.equivalent(Path("out/new/grover.qpy"), Path("in/grover.ops"))


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("z.qasm a.cq a.qasm --output-dir out", 1, "would both be written"),
        ("z.qasm a.cq --output-dir .", 1, "is also an input"),
        ("a.cq z.qasm", 2, "--output-dir for several"),
        ("a.cq - --output-dir out", 2, "takes files"),
        ("a.cq --output-dir out -o b.cq", 2, "not both"),
        ("a.cq --output-dir z.qasm", 1, "cannot make the folder"),
    ],
)
def test_what_is_refused_before_anything_is_written(line, status, words):
    for name in ("a.cq", "a.qasm", "z.qasm"):
        Path(name).write_text(BELL)
    done = command(f"convert {line}")
    assert (done.exit_code, words in done.stderr) == (status, True)
    assert sorted(os.listdir()) == ["a.cq", "a.qasm", "z.qasm"]


def test_check_as_json_and_for_a_device():
    Path("far.cq").write_text(v3("H q[0]\nCZ q[0], q[1]\nCZ q[0], q[1]\nCNOT q[0], q[2]", 6))
    Path("fits.cq").write_text(cb.compile_for(BELL, "tuna-5").text)
    done = command("check far.cq fits.cq --device tuna-5 --json")
    far, fits = json.loads(done.stdout)
    assert (done.exit_code, far["ok"], fits["ok"], fits["qubits"]) == (1, False, True, 5)
    assert [(error["line"], error["message"].split(" (")[0]) for error in far["errors"]] == [
        (None, "the program has 6 qubits, and Tuna-5 has 5"),
        (4, "Tuna-5 has no edge 0-1"),
        (6, "Tuna-5 has no gate 'CNOT'"),
    ]
    assert json.loads(command("check far.cq --json").stdout)["instructions"] == 4


def test_the_pre_commit_hook_runs_check():
    hook = dict(
        line.lstrip("- ").split(": ")
        for line in (ROOT / ".pre-commit-hooks.yaml").read_text().splitlines()
    )
    program, subcommand = hook["entry"].split()
    Path("bad.cq").write_text(v3("h q"))
    assert (program, command(f"{subcommand} bad.cq").exit_code) == ("cqasm-bridge", 1)


def test_run_takes_the_flag_that_it_suggests():
    line = f"run {EXAMPLES / 'teleport_v1.cq'} -b tuna-9 --json"
    assert "--defer-conditions" in command(line).stderr
    assert len(json.loads(command(f"{line} --defer-conditions").stdout)["counts"]) == 4


def test_an_unknown_name_in_an_angle_is_offered_as_a_parameter():
    with pytest.raises(cb.CqasmError) as caught:
        cb.loads(v3("Rx(theta) q\nRx(Pi) q"))
    declare = "to make it a parameter, pass parameters=['theta'] or --parameter theta"
    assert caught.value.hint == declare
    assert "write 'pi'" in caught.value.errors[1].hint


@pytest.mark.parametrize(
    ("module", "words"),
    [
        ("pytket._tket.circuit", "of pytket.*\n.*circuit_to_qasm_str"),
        ("stim._stim_sse2", "of Stim.*\n.*to_qasm"),
        ("opensquirrel.circuit", r"of OpenSquirrel.*\n.*str\(circuit\)"),
    ],
)
def test_another_packages_circuit_is_told_the_way_in(module, words):
    kind = types.new_class("Circuit", exec_body=lambda names: names.update(__module__=module))
    with pytest.raises(cb.CqasmError, match=words):
        cb.run(kind())


def test_stims_way_in_works():
    import stim

    text = stim.Circuit("X 0\nCX 0 1\nMR 1").to_qasm(open_qasm_version=2, skip_dets_and_obs=True)
    assert cb.run(text, shots=3).counts == {"1": 3}


def test_messages_about_sweeps():
    template = cb.loads(v3("Rx(1/t) q", 1), parameters=["t"])
    with pytest.raises(cb.CqasmError, match="hint: to sweep it"):
        cb.run(template, parameters={"t": np.linspace(1, 2, 3)})
    for backend in ("aer", "tuna-5"):
        with pytest.raises(cb.CqasmError, match="at point 1 of the sweep"):
            cb.run(template, backend, parameters=[{"t": 1}, {"t": 0}])
