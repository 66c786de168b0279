"""Each shot's outcome, sweeps as people write them, and a chip without an account."""

import json
import math
from collections import Counter
from pathlib import Path

import cirq
import numpy as np
import pytest
import sympy
from click.testing import CliRunner
from qiskit.providers import Options
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator

import cqasm_bridge as cb
from cqasm_bridge.cli import main
from tests.support.account import Service
from tests.support.backends import ASYMMETRIC, FAKE, LOCAL, label
from tests.support.oracles import assert_counts_follow
from tests.support.programs import EXAMPLES, v1, v3

COIN = v3("H q[0]; X q[1]; b[0] = measure q[0]; b[9] = measure q[1]", 2, 11)
OBJECTS = [AerSimulator(), BasicSimulator(), GenericBackendV2(3, seed=1), cirq.Simulator(seed=1)]


@pytest.mark.parametrize("backend", [*LOCAL, "tuna-5", FAKE, *OBJECTS], ids=label)
def test_each_shot_in_the_keys_of_the_counts(backend):
    for result in cb.run([COIN, COIN], backend, shots=200, seed=1, memory=True):
        assert Counter(result.memory) == result.counts
        assert {"01000000000", "01000000001"} <= set(result.memory)
        assert sum(map(str.__ne__, result.memory, result.memory[1:])) > 50
        assert json.loads(result.to_json())["memory"] == result.memory


def test_the_order_is_the_backends_own(qi):
    own = AerSimulator().run(cb.to_qiskit(COIN), shots=30, seed_simulator=5, memory=True)
    replay = AerSimulator()
    replay.run = lambda *_, **__: own
    assert cb.run(COIN, replay, shots=30, memory=True).memory == own.result().get_memory()
    job = cb.submit(COIN, "qi:Tuna-5", shots=30, memory=True)
    assert cb.retrieve(job.id).result().memory == qi.results[max(qi.jobs)][0].raw_data
    found = cb.run(COIN, "qi:QX emulator", shots=30, memory=True).memory
    assert found == [f"0100000000{key[-1]}" for key in qi.results[max(qi.jobs)][0].raw_data]


def test_an_order_is_never_made_up(qi):
    job = cb.submit(COIN, "qi:Tuna-5", shots=30, memory=True)
    job.result()
    qi.results[max(qi.jobs)][0].raw_data = None
    with pytest.raises(cb.CqasmError, match="not those it counted"):
        job.result()
    backend = BasicSimulator()
    backend._options, backend.run = Options(shots=1), None
    with pytest.raises(cb.CqasmError, match="does not report each shot"):
        cb.run(COIN, backend, memory=True)


@pytest.mark.ibm
def test_each_shot_of_an_ibm_job(monkeypatch):
    service = Service(monkeypatch)
    job = cb.submit(COIN, "ibm", shots=30, memory=True)
    expected = service.jobs[job.id].result()[0].data.c.get_bitstrings()
    assert cb.retrieve(job.id).result().memory == expected


def test_the_command(tmp_path):
    (tmp_path / "chip.json").write_text(json.dumps(cb.load_device("tuna-5").to_dict()))
    for backend in ("tuna-5", str(tmp_path / "chip.json")):
        words = ["run", "-e", "X0", "--backend", backend, "--shots", "2", "--memory"]
        lines = CliRunner().invoke(main, words).stdout.splitlines()
        assert (lines[0], lines[2:]) == (
            "2 shots on noiseless simulation of Tuna-5",
            ["", "1", "1"],
        )


FLIPS = cb.loads(v3("Rx(a*pi) q[0]; Rx(b*pi) q[1]", 2), parameters=["a", "b"])
A, B = cirq.Points("a", [0, 1]), cirq.Linspace(sympy.Symbol("b"), 0, 1, 2)


@pytest.mark.parametrize(
    ("sweep", "keys"),
    [
        (A * B, ["00", "10", "01", "11"]),
        (A + B, ["00", "11"]),
        (cirq.ListSweep([{"a": 1, "b": 0}]), ["01"]),
        ([A + B, cirq.ParamResolver({"a": 0, "b": np.int64(1)})], ["00", "11", "10"]),
    ],
)
def test_cirqs_sweeps(sweep, keys):
    assert [min(r.counts) for r in cb.run(FLIPS, shots=1, parameters=sweep)] == keys


def test_a_resolver_is_one_point_and_may_refer_to_itself():
    resolver = cirq.ParamResolver({"a": sympy.Symbol("b") - 1, "b": 2})
    assert cb.run(FLIPS, shots=1, parameters=resolver).counts == {"01": 1}
    with pytest.raises(cb.CqasmError, match="no parameter 'c'"):
        cb.run(FLIPS, parameters=A + B + cirq.Points("c", [1, 2]))


@pytest.mark.parametrize("backend", ["aer", "cirq", "tuna-5"])
def test_what_cannot_stay_symbolic_runs_once_it_has_values(backend):
    qubit = cirq.LineQubit(0)
    loop = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(qubit)), repetitions=sympy.Symbol("n"))
    results = cb.run(cirq.Circuit(loop), backend, shots=1, parameters=cirq.Points("n", [1, 2, 3]))
    assert [min(result.counts) for result in results] == ["1", "0", "1"]
    power = cb.loads(v3("pow(2).U(a, b, c) q", 1), parameters=["a", "b", "c"])
    points = [{"a": a, "b": 0, "c": 0} for a in (0, math.pi / 2)]
    assert [min(r.counts) for r in cb.run(power, backend, shots=1, parameters=points)] == ["0", "1"]


@pytest.mark.parametrize("name", [name for name in ASYMMETRIC if name != "conditions"])
def test_a_simulated_chip_gives_the_same_keys(name):
    text, expected = ASYMMETRIC[name]
    result = cb.run(text, "tuna-9", shots=400, seed=1)
    assert_counts_follow(result.counts, expected)
    assert result.backend == "noiseless simulation of Tuna-9"


def test_a_simulated_chip_is_placed_as_the_live_one(qi):
    ring = v3("X q[0]; CNOT q[0], q[1]; CNOT q[1], q[2]; CNOT q[2], q[0]; b = measure q", 3, 3)
    here, there = (cb.run(ring, name, shots=3) for name in ("tuna-17", "qi:Tuna-17"))
    assert (here.counts, here.final_layout) == (there.counts, there.final_layout)
    assert here.backend != there.backend


def test_a_device_of_your_own_rounds_to_its_own_step():
    coarse = cb.Device("coarse", 2, ["Rx", "Rz", "CZ"], angle_step=math.pi)
    with pytest.warns(cb.CqasmWarning, match="coarse rounds"):
        assert cb.run(v3("Rx(2.0) q", 1), coarse, shots=50).counts == {"1": 50}


@pytest.mark.parametrize(
    ("program", "options", "words"),
    [
        (v3("H q", 6), {}, "6 qubits, but Tuna-5"),
        (v3("H q"), {"shots": 131_073}, "at most 131,072 shots"),
        (v1("measure q0\nc-x b0, q1"), {}, "no conditions"),
        (EXAMPLES / "bell.cq", {"backend": Path("missing.json")}, "missing.json"),
    ],
    ids=range(4),
)
def test_a_simulated_chip_refuses_what_the_chip_would(program, options, words):
    with pytest.raises(cb.CqasmError, match=words):
        cb.run(program, **{"backend": "tuna-5"} | options)
