"""A delay keeps its length, and a barrier its reach, on every route."""

import json
import pickle

import cirq
import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.transpiler import InstructionDurations, PassManager
from qiskit.transpiler.passes import ASAPScheduleAnalysis
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error

import cqasm_bridge as cb
from tests.support.programs import v3

AS_DT = r"wait\(n\) becomes a delay of n dt.*cycle.time"


def in_dt(program):
    with pytest.warns(cb.CqasmWarning, match=AS_DT):
        return cb.to_qiskit(program)


def delayed(duration, unit):
    circuit = QuantumCircuit(1, 1)
    circuit.x(0)
    circuit.delay(duration, 0, unit)
    circuit.measure(0, 0)
    return circuit


def delays(circuit):
    return [(s.operation.duration, s.operation.unit) for s in circuit.data if s.name == "delay"]


ROUTES = {
    "direct": lambda program: program,
    "pickled": lambda program: pickle.loads(pickle.dumps(program)),
    "through Qiskit": lambda program: cb.from_qiskit(cb.to_qiskit(program)),
    "through Cirq": lambda program: cb.from_cirq(cb.to_cirq(program)),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("cycle_time", [None, 20e-9])
def test_a_delay_comes_back_as_long(route, cycle_time):
    for given, expected in (((160, "dt"), (160, "dt")), ((60, "ns"), (pytest.approx(6e-8), "s"))):
        program = cb.from_qiskit(delayed(*given), cycle_time=cycle_time)
        assert delays(cb.to_qiskit(ROUTES[route](program))) == [expected]


def test_equal_numbers_in_different_units_stay_apart_in_a_nested_circuit():
    circuit = QuantumCircuit(2)
    with circuit.box():
        circuit.delay(5, 1)
        circuit.delay(5, 1, "s")
    assert delays(cb.to_qiskit(cb.from_qiskit(circuit))) == [(5, "dt"), (5.0, "s")]


@pytest.mark.ibm
@pytest.mark.parametrize(
    ("program", "survival"),
    [
        (lambda: cb.from_qiskit(delayed(16000, "dt")), 0.92),
        (lambda: cb.from_qiskit(delayed(3.5, "us")), 0.92),
        (lambda: cb.from_qiskit(delayed(3.5, "us"), cycle_time=1e-10), 0.92),
        (lambda: cb.from_cirq(cb.to_cirq(cb.from_qiskit(delayed(3.5, "us")))), 0.92),
        (lambda: v3("X q; wait(16000) q; b = measure q", 1, 1), 0.03),
        (lambda: cb.from_qiskit(in_dt(v3("X q; wait(16000) q; b = measure q", 1, 1))), 0.03),
    ],
)
def test_a_qubit_decays_for_as_long_as_it_was_told_to(program, survival):
    result = cb.run(program(), "fake_manila", shots=2000, seed=1, initial_layout=[0])
    assert result.counts["1"] / 2000 == pytest.approx(survival, abs=0.04)


def test_text_warns_once_that_it_takes_dt_for_cycles():
    circuit = delayed(7, "dt")
    circuit.delay(8, 0)
    with pytest.warns(cb.CqasmWarning, match="n dt is written as wait") as caught:
        assert "wait(7) q[0]" in cb.dumps(cb.from_qiskit(circuit))
    assert len(caught) == 1


def test_a_programs_own_waits_come_back_as_cycles():
    text = cb.dumps(v3("wait(3) q[1]"))
    assert cb.dumps(cb.from_qiskit(in_dt(text).copy())) == text
    assert cb.dumps(cb.from_cirq(cb.to_cirq(text))) == text
    assert cb.dumps(cb.from_qiskit(cb.to_qiskit(text, cycle_time=2e-8), cycle_time=2e-8)) == text


def test_seconds_need_a_cycle_time_to_become_text():
    waiting = cirq.Circuit(cirq.wait(cirq.LineQubit(0), nanos=60))
    for program in (cb.from_qiskit(delayed(60, "ns")), cb.from_cirq(waiting)):
        with pytest.raises(cb.CqasmError, match="cycle_time"):
            cb.dumps(program)


def test_consecutive_barriers_are_one():
    text = v3("X q[0]; barrier q[0]; barrier q[1]; X q[1]", 2)
    durations = InstructionDurations([("x", None, 10)], dt=1e-9)
    scheduled = PassManager([ASAPScheduleAnalysis(durations)]).run(cb.to_qiskit(text))
    assert scheduled.op_start_times == [0, 10, 10]
    assert len(cb.to_cirq(text)) == 3
    assert cb.to_qiskit(v3("barrier q[0:1]; barrier q[1:2]")).count_ops() == {"barrier": 2}


def test_barriers_across_registers_survive_text():
    circuit = QuantumCircuit(*(QuantumRegister(1, name) for name in "ras"))
    circuit.barrier(1)
    circuit.barrier()
    back = cb.to_qiskit(cb.dumps(cb.from_qiskit(circuit)))
    assert [set(step.qubits) for step in back.data] == [set(s.qubits) for s in circuit.data]


@pytest.mark.ibm
def test_the_cycle_time_that_the_warning_asks_for_makes_both_routes_agree():
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    text, backend = v3("X q; wait(4000) q; b = measure q", 1, 1), FakeManilaV2()
    in_dt(text)
    circuit = cb.to_qiskit(text, cycle_time=backend.target["sx"][(0,)].duration)
    theirs = backend.run(
        transpile(circuit, backend, initial_layout=[0]), shots=2000, seed_simulator=1
    )
    ours = cb.run(text, "fake_manila", shots=2000, seed=1)
    for counts in (theirs.result().get_counts(), ours.counts):
        assert counts["1"] / 2000 == pytest.approx(0.33, abs=0.04)


def test_a_noise_model_sees_a_wait():
    model = NoiseModel()
    model.add_all_qubit_quantum_error(pauli_error([("X", 1)]), "delay")
    text, noisy = v3("wait(3) q; b = measure q", 1, 1), AerSimulator(noise_model=model)
    assert noisy.run(in_dt(text), shots=5).result().get_counts() == {"1": 5}
    assert cb.run(text, noisy, shots=5).counts == {"1": 5}


def test_a_cirq_sampler_is_told_of_a_wait_in_cycles():
    with pytest.warns(cb.CqasmWarning, match="knows no cycles.*cycle_time"):
        cb.run(v3("X q; wait(3) q", 1), cirq.Simulator(noise=cirq.bit_flip(0.1)))


@pytest.mark.parametrize(
    "optimiser",
    [cirq.drop_negligible_operations, cirq.merge_single_qubit_gates_to_phxz, cirq.expand_composite],
)
def test_cirqs_optimisers_can_be_told_to_keep_barriers_and_waits(optimiser):
    circuit = cb.to_cirq(v3("X q; barrier q; X q; wait(3) q; X q", 1))
    context = cirq.TransformerContext(tags_to_ignore=("cqasm:barrier", "cqasm:wait"))
    steps = cb.from_cirq(optimiser(circuit, context=context)).instructions
    assert [step.name for step in steps[1::2]] == ["barrier", "wait"]


@pytest.mark.parametrize(
    ("name", "cycle_time"),
    [("Tuna-9", 20e-9), ("TUNA17", 20e-9), ("tuna", 20e-9), ("tunable-coupler", None)],
)
def test_only_a_tuna_has_tunas_times(name, cycle_time):
    device = cb.Device(name, 2, ["Rx", "Ry", "CZ"])
    assert (device.cycle_time, cb.qiskit_backend(device).dt) == (cycle_time, cycle_time)
    assert device.durations == (cycle_time and {"CZ": 3, "measure": 40})


def test_a_devices_own_times_survive_its_file(tmp_path):
    device = cb.Device("tuna-like", 1, ["Rx", "Ry"], cycle_time=1e-8, durations={"measure": 9})
    (tmp_path / "chip.json").write_text(json.dumps(device.to_dict()))
    assert len({device, cb.load_device(tmp_path / "chip.json")}) == 1
    assert "wait(6) q[0]" in cb.compile_for(delayed(60, "ns"), device).text
    assert cb.qiskit_backend(device).target["measure"][None].duration == pytest.approx(9e-8)


@pytest.mark.parametrize(
    "times",
    [
        {"cycle_time": 0},
        {"cycle_time": True},
        {"durations": [3]},
        {"durations": {"CZ": -1}},
        {"durations": {"cz": 3}},
    ],
    ids=str,
)
def test_wrong_times_are_refused(times):
    with pytest.raises(cb.CqasmError, match=r"cycle_time|duration"):
        cb.Device("chip", 2, ["Rx", "CZ"], **times)


def test_qiskit_schedules_for_our_backend(qi):
    circuit = QuantumCircuit(5, 2)
    circuit.x(0)
    circuit.cz(0, 2)
    circuit.x(0)
    circuit.measure([0, 2], [0, 1])
    backend = cb.qiskit_backend("qi:Tuna-5")
    backend.run(transpile(circuit, backend, scheduling_method="alap", optimization_level=0))
    assert [line for line in qi.sent()[0] if "q[2]" in line] == [
        "wait(1) q[2]",
        "CZ q[0], q[2]",
        "wait(1) q[2]",
        "b[1] = measure q[2]",
    ]
    assert "wait(45) q[4]" in qi.sent()[0]
