"""The names and files of release 0923c4b. Its folder is what that commit wrote: never edit it."""

import dataclasses
import io
import json
import math
from functools import reduce
from pathlib import Path

import pytest
from click.testing import CliRunner
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Operator

import cqasm_bridge as cb
from cqasm_bridge.cli import main
from tests.support.oracles import assert_close, assert_close_up_to_phase
from tests.support.quantum_inspire import STAR, TUNA
from tests.support.signatures import assert_still_takes
from tests.support.versions import IS_QISKIT_2_1

FILES = Path(__file__).parent / "0923c4b"
INTERFACE = json.loads((FILES / "interface.json").read_text())
#: Qiskit 2.1 cannot read the QPY of a later Qiskit, whoever wrote it.
SUFFIXES = ["qasm3", "json"] if IS_QISKIT_2_1 else ["qasm3", "json", "qpy"]


def test_the_interface():
    for name, signature in INTERFACE["functions"].items():
        assert_still_takes(reduce(getattr, name.split("."), cb), signature)
    for name, members in INTERFACE["members"].items():
        kind = getattr(cb, name)
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        assert {*dir(kind), *(field.name for field in fields)} >= set(members.split())
    for name, flags in INTERFACE["flags"].items():
        params = main.commands[name].params
        assert {f for p in params for f in (*p.opts, *p.secondary_opts)} >= set(flags.split())
    assert dataclasses.asdict(cb.limits.current()).keys() >= set(INTERFACE["limits"].split())


def test_a_device():
    expected = cb.Device("Tuna-5", 5, TUNA, STAR, angle_step=math.pi / 36, max_shots=131_072)
    assert cb.load_device(FILES / "device.json") == expected


@pytest.mark.parametrize(
    ("name", "backend", "key"),
    [
        ("tuna", "Tuna-5", "110"),
        ("qx", "QX emulator", "0000000011"),
        ("ry", "Ry emulator", "1100"),
    ],
)
def test_a_quantum_inspire_job(qi, name, backend, key):
    number = qi.finished_job((FILES / f"job.{name}.cq").read_text(), {key: 10})
    found = cb.retrieve(f"qi:{number}").result()
    (result,) = found if name == "qx" else [found]
    assert (result.counts, result.backend) == ({"110": 10}, backend)
    assert result.registers == (("z", 2), ("m", 1))


def assert_holds(name, values, expected):
    """The file has these parameters, in this order, and is that circuit at these values."""
    done = CliRunner().invoke(main, ["convert", str(FILES / name), "--to", "qpy"])
    assert (done.exit_code, done.stderr) == (0, "")
    program = cb.from_qiskit(qpy.load(io.BytesIO(done.stdout_bytes))[0])
    assert program.parameters == tuple(values)
    check = assert_close_up_to_phase if name.endswith("qasm3") else assert_close
    check(cb.unitary(program.bind(values)), Operator(expected).data)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_parameters_of_a_circuit(suffix):
    expected = QuantumCircuit(2)
    expected.rx(1.6, 0)
    expected.ry(-0.7, 1)
    expected.cp(0.3, 0, 1)
    expected.rzz(0.2, 0, 1)
    assert_holds(f"circuit.{suffix}", {"my angle": 0.9, "θ[2]": 0.2, "θ[10]": 0.3}, expected)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_parameters_of_a_template(suffix):
    expected = QuantumCircuit(2)
    expected.rx(0.4, 0)
    expected.t(1)
    expected.cp(0.55, 0, 1)
    assert_holds(f"template.{suffix}", {"zeta": 0.8, "alpha": 0.25}, expected)


def test_a_report_keeps_every_field():
    old = json.loads((FILES / "report.json").read_text())
    new = cb.compare("version 3; qubit q; X q", "version 3; qubit q; H q; Z q; H q").to_dict()
    (old_row,), (new_row,) = old.pop("comparisons"), new.pop("comparisons")
    assert {key: new[key] for key in old} == old
    assert {key: new_row[key] for key in old_row} == pytest.approx(old_row, abs=1e-12)
