import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import cirq
import pytest
from distributed import Client, LocalCluster, get_task_stream
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error

import cqasm_bridge as cb
from tests.support.backends import ASYMMETRIC, FAKE, LOCAL, TILT, label
from tests.support.oracles import assert_counts_follow
from tests.support.programs import EXAMPLES, v3

PROGRAMS = [text for text, _ in ASYMMETRIC.values()]


@pytest.mark.parametrize("backend", [*LOCAL, AerSimulator(), cirq.Simulator(seed=1)], ids=label)
def test_the_same_keys_and_frequencies_everywhere(backend):
    results = cb.run(PROGRAMS, backend, shots=600, seed=1)
    for result, (text, expected) in zip(results, ASYMMETRIC.values(), strict=True):
        assert cb.probabilities(text) == pytest.approx(expected)
        assert_counts_follow(result.counts, expected)
        assert (result.shots, result.job_id) == (600, results[0].job_id)


@pytest.mark.ibm
def test_the_most_likely_outcomes_on_a_fake_device():
    results = cb.run(PROGRAMS, "fake_perth", shots=300, seed=1)
    for result, (_, expected) in zip(results, ASYMMETRIC.values(), strict=True):
        assert max(result.counts, key=result.counts.get) == max(expected, key=expected.get)
        assert result.backend == "fake_perth"


@pytest.mark.ibm
def test_three_qubits_of_a_hundred_on_a_large_fake_device():
    text = v3("barrier q; X q[1]; CNOT q[1], q[99]; b = measure q[1, 50, 99]", 100, 3)
    counts = cb.run(text, "fake_torino", shots=100, seed=1).counts
    assert max(counts, key=counts.get) == "101"


@pytest.mark.parametrize("backend", [*LOCAL, FAKE])
def test_a_seed_makes_a_run_repeat(backend):
    first, again, other = (
        cb.run(v3("H q", 4), backend, seed=seed).counts for seed in (0, 0, 10**12)
    )
    assert first == again != other


@pytest.mark.parametrize("backend", [*LOCAL, AerSimulator(), cirq.Simulator()], ids=label)
@pytest.mark.parametrize("ending", ["", "b = measure q"])
def test_three_qubits_of_a_hundred(backend, ending):
    body = "barrier q; wait(1) q; X q[1]; T q[50]; CNOT q[1], q[99]\n"
    text = v3(
        body + ending.replace("b =", "b[1, 50, 99] =").replace(" q", " q[1, 50, 99]"), 100, 100
    )
    assert cb.run(text, backend, shots=5).counts == {"1" + "0" * 97 + "10": 5}


@pytest.mark.parametrize("first", ["H", "Y90"])
@pytest.mark.parametrize("backend", ["aer", AerSimulator(method="matrix_product_state")], ids=label)
def test_a_ghz_state_of_200_qubits(backend, first):
    text = v3(f"{first} q[0]; CNOT q[0:198], q[1:199]; b = measure q", 200, 200)
    assert set(cb.run(text, backend, shots=30, seed=1).counts) == {"0" * 200, "1" * 200}


def test_gates_that_aer_lacks():
    assert cb.run(cb.from_shorthand("X0 X1 X2; CCCRy(pi)3,0,1,2"), shots=5).counts == {"1111": 5}
    assert cb.run(v3("X q[0]; ISWAP q[0], q[1]; DCNOT q[1], q[2]"), shots=5).counts == {"100": 5}


def test_a_noise_model_sees_the_gates_and_qubits_that_were_written():
    noise = NoiseModel()
    noise.add_quantum_error(pauli_error([("X", 1)]), "x", [2])
    assert cb.run(v3("X q[0, 2]"), AerSimulator(noise_model=noise), shots=5).counts == {"001": 5}


@pytest.mark.parametrize(
    "backend", [BasicSimulator(), GenericBackendV2(3, noise_info=False)], ids=label
)
def test_any_backend_gets_one_job_through_its_own_run(backend, monkeypatch):
    calls, run = [], backend.run
    monkeypatch.setattr(
        backend, "run", lambda circuits, **kw: calls.append(1) or run(circuits, **kw)
    )
    results = cb.run([v3("X q[0]"), v3("X q[1]; ECR q[0], q[2]; ECR q[0], q[2]")], backend, shots=5)
    assert ([result.counts for result in results], calls) == ([{"001": 5}, {"010": 5}], [1])


@pytest.mark.parametrize("backend", [*LOCAL, FAKE, AerSimulator()], ids=label)
def test_an_executor_gives_the_same_counts(backend):
    programs = [v3("H q"), v3("H q"), PROGRAMS[3]]
    with ThreadPoolExecutor(2) as pool:
        spread = cb.run(programs, backend, shots=200, seed=7, executor=pool)
    assert [r.counts for r in spread] == [
        r.counts for r in cb.run(programs, backend, shots=200, seed=7)
    ]


def test_a_dask_cluster_spreads_the_work():
    programs = [v3(f"H q; Rx(0.{n}) q[0]; H q[0]", 12) for n in range(12)]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        with get_task_stream(client) as stream:
            spread = cb.run(programs, shots=50, seed=3, executor=client.get_executor())
        assert len({task["worker"] for task in stream.data}) == 2
    assert [r.counts for r in spread] == [r.counts for r in cb.run(programs, shots=50, seed=3)]


def test_errors_and_limits_cross_to_a_process_pool():
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with (
        pool,
        cb.limits.override(simulator_bytes=100),
        pytest.raises(cb.CqasmError, match="100 bytes"),
    ):
        cb.run([v3("H q")], "reference", executor=pool)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(({"shots": shots}, "shots") for shots in (0, -1, 1.5, True, "9", 10**12)),
        ({"seed": -1}, "seed"),
        ({"backend": "are"}, "unknown backend 'are'"),
        ({"backend": 3}, "of type int"),
        ({"initial_layout": [0, 1, 2]}, "for devices"),
        ({"backend": AerSimulator(), "optimization_level": 4}, "from 0 to 3"),
    ],
)
def test_bad_arguments(options, words):
    with pytest.raises(cb.CqasmError, match=words):
        cb.run(v3("H q"), **options)


@pytest.mark.parametrize("backend", LOCAL)
def test_too_much_for_a_simulator(backend):
    with pytest.raises(cb.CqasmError, match="memory"):
        cb.run(v3("H q; T q; CNOT q[0:48], q[1:49]", 50), backend)


def test_nothing_to_run():
    assert cb.run([]) == []
    assert cb.run(v3("", 2), shots=3).counts == {"00": 3}
    with pytest.raises(cb.CqasmError, match="without qubits"):
        cb.run("version 3")


@pytest.mark.parametrize("backend", LOCAL)
def test_submit(backend):
    job = cb.submit(EXAMPLES / "modifiers.cq", backend, shots=3)
    assert (job.result().counts, job.result().job_id, job.status()) == ({"1111": 3}, job.id, "done")


def test_a_result():
    result = cb.run(PROGRAMS[0].replace(TILT, "I"), shots=4)
    assert result.register_counts("size") == {"01": 4}
    assert result.register_counts("keys") == {"1": 4}
    with pytest.raises(cb.CqasmError, match="'shape'"):
        result.register_counts("shap")
    assert str(result) == "4 shots on aer\n1001  4  100.0%  " + "█" * 40
    assert json.loads(result.to_json()) == {
        "format": 1,
        "backend": "aer",
        "job_id": result.job_id,
        "shots": 4,
        "registers": [
            {"name": "size", "size": 2},
            {"name": "shape", "size": 1},
            {"name": "keys", "size": 1},
        ],
        "counts": {"1001": 4},
        "finished_at": result.finished_at.isoformat(),
    }
    assert [label.get_text() for label in result.plot().axes[0].get_xticklabels()] == ["1001"]


def test_a_long_histogram_is_cut_short():
    result = cb.run(v3("H q", 7), "reference", shots=10_000, seed=1)
    assert str(result).endswith("... and 64 rarer outcomes")
