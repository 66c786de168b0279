"""Files that a release wrote open whole. Each folder is what its commit wrote: never edit it."""

import json
from pathlib import Path

import cirq
import pytest
from click.testing import CliRunner
from qiskit import QuantumCircuit
from qiskit.circuit.library import YGate
from qiskit.quantum_info import Operator

import cqasm_bridge as cb
from cqasm_bridge.cli import main
from tests.support.account import Service
from tests.support.oracles import assert_close, assert_close_up_to_phase, principal_power

FILES = Path(__file__).parent / "c64516e"
GATE_SETS = ["standard", "extended", "device"]
QUBITS, BITS = (("r", 2), ("a", 1), ("idle", 1)), (("z", 3), ("m", 1))


def stored(name):
    return json.loads((FILES / name).read_text())


def through_the_command(name, *options):
    done = CliRunner().invoke(main, ["convert", str(FILES / name), *options])
    assert (done.exit_code, done.stderr) == (0, "")
    return cb.loads(done.stdout)


def statements(program, *names):
    return [(s.name, s.qubits, s.params, s.asm) for s in program.instructions if s.name in names]


@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_gates(gate_set):
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.sx(2)
    circuit.crz(0.5, 0, 2)
    circuit.unitary(principal_power(YGate().to_matrix(), 0.25), 1)
    circuit.u(0.1, 0.2, 0.3, 2)
    circuit.ccx(0, 1, 2)
    circuit.iswap(1, 2)
    circuit.cp(0.7853981633974483, 2, 0)
    circuit.rz(1e-5, 2)
    circuit.cp(0.7853981633974483, 0, 1)
    program = cb.load(FILES / f"gates.{gate_set}.cq", strict=True)
    assert program.qubit_registers == QUBITS[:2]
    check = assert_close_up_to_phase if gate_set == "device" else assert_close
    check(cb.unitary(program), Operator(circuit).data)


@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_statements(gate_set):
    program = cb.load(FILES / f"statements.{gate_set}.cq", strict=True)
    assert (program.qubit_registers, program.bit_registers) == (QUBITS, BITS)
    assert cb.probabilities(program) == pytest.approx({"0010": 1})
    assert statements(program, "init", "barrier", "wait", "reset", "asm") == [
        ("init", (0,), (), None),
        ("init", (1,), (), None),
        ("barrier", (0, 1), (), None),
        ("wait", (2,), (5,), None),
        ("reset", (0,), (), None),
        ("asm", (), (), ("Backend", "raw ; text")),
    ]


def test_cirq_tags_and_keys():
    circuit = cirq.read_json(FILES / "tags.json")
    for program in (cb.from_cirq(circuit), through_the_command("tags.json")):
        assert (program.qubit_registers, program.bit_registers) == (QUBITS, BITS)
        assert cb.probabilities(program) == pytest.approx({"0010": 1})
        assert sorted(statements(program, "barrier", "wait", "I")) == [
            ("barrier", (0, 1), (), None),
            ("wait", (2,), (5,), None),
        ]


def test_cirq_waits_and_conditions():
    timed = through_the_command("timed.json", "--cycle-time", "2e-8")
    assert statements(timed, "wait") == [("wait", (0,), (5,), None)]
    conditional = cb.from_cirq(cirq.read_json(FILES / "conditions.json"))
    assert cb.probabilities(conditional) == pytest.approx({"1101": 1})


def test_result_json_means_what_it_did():
    old, new = (
        stored("result.json"),
        cb.run(FILES / "statements.extended.cq", "reference", shots=10),
    )
    fields = new.to_dict() | {"backend": "aer", "job_id": old["job_id"]}
    assert {key: fields[key] for key in old} == old == cb.Result.from_dict(old).to_dict()


def test_report_json_keeps_every_field():
    old, new = stored("report.json"), cb.cross_check("version 3; qubit q; X q").to_dict()
    assert new.keys() >= old.keys()
    assert (new["format"], new["ok"], new["notes"]) == (old["format"], old["ok"], old["notes"])
    for old_row, new_row in zip(old["comparisons"], new["comparisons"], strict=True):
        assert {key: new_row[key] for key in old_row} == old_row


@pytest.mark.ibm
def test_an_ibm_job_is_read_by_its_metadata(monkeypatch):
    from qiskit_ibm_runtime import SamplerV2

    service = Service(monkeypatch)
    circuit = QuantumCircuit(1, 4, metadata=stored("ibm_job_metadata.json"))
    circuit.x(0)
    circuit.measure(0, 3)
    job = SamplerV2(service.backend("ibm_manila")).run([circuit], shots=50)
    result = cb.retrieve(job.job_id()).result()
    assert (result.registers, result.backend, result.shots) == (BITS, "fake_manila", 50)
    assert max(result.counts, key=result.counts.get) == "1000"
