"""What a result says about its run, and how it is kept; waiting for a job, and naming one."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import cirq
import pytest
from qiskit.providers.basic_provider import BasicSimulator

import cqasm_bridge as cb
from tests.support.account import Service
from tests.support.programs import v3

TEMPLATE = cb.loads(v3("Rx(t*pi) q; b = measure q", 1, 1), parameters=["t"])
POINTS = [{"t": 0.0}, {"t": 1.0}]


@pytest.mark.parametrize(
    "backend",
    [
        *("aer", "cirq", "reference", "tuna-5", "qi:Tuna-5", cirq.Simulator(), BasicSimulator()),
        pytest.param("fake_manila", marks=pytest.mark.ibm),
    ],
    ids=lambda backend: backend if isinstance(backend, str) else type(backend).__name__,
)
def test_a_result_knows_its_values_and_its_time_and_reads_back_equal(qi, backend):
    job = cb.submit(TEMPLATE, backend, parameters=POINTS, shots=5, memory=True)
    results = job.result()
    assert [result.parameters for result in results] == POINTS
    assert results == job.result() == [cb.Result.from_json(each.to_json()) for each in results]
    if not isinstance(backend, BasicSimulator):  # It does not say.
        assert abs(results[0].finished_at - datetime.now(UTC)) < timedelta(minutes=5)
    assert ("Rx(pi) q[0]" in (results[1].sent_text or "")) == ("una-5" in str(backend))


def test_values_without_a_symbolic_form_and_on_an_executor():
    root = cb.loads(v3("pow(0.5).Rz(t) q", 1), parameters=["t"])
    with ThreadPoolExecutor(1) as pool:
        for template in (TEMPLATE, root):
            results = cb.run(template, parameters=POINTS, executor=pool)
            assert [result.parameters for result in results] == POINTS
    assert cb.run(TEMPLATE, parameters={"t": 2}).parameters == {"t": 2}
    assert cb.run(v3("X q", 1)).parameters is None


@pytest.mark.parametrize("backend", ["qi:Tuna-5", pytest.param("ibm", marks=pytest.mark.ibm)])
def test_a_retrieved_job_has_them_too(qi, monkeypatch, backend):
    if backend == "ibm":
        Service(monkeypatch)
    results = cb.retrieve(cb.submit(TEMPLATE, backend, parameters=POINTS, shots=1).id).result()
    assert [result.parameters for result in results] == POINTS
    texts = [file.content for file in qi.files.values()] or [None, None]
    assert [result.sent_text for result in results] == texts


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "'format' is '2'"),
        ({"counts": None}, "'counts' is missing"),
        ({"counts": {"11": 3}}, "its 'registers'"),
        ({"shots": 4}, "its 'shots'"),
        ({"memory": ["0"]}, "its 'memory'"),
        ({"finished_at": "noon"}, "'finished_at'"),
    ],
)
def test_a_damaged_result(change, words):
    stored = cb.run(v3("X q", 1), "reference", shots=3).to_dict()
    assert cb.Result.from_dict(stored | {"added later": 1}).counts == {"1": 3}
    with pytest.raises(cb.CqasmError, match=words):
        cb.Result.from_json(json.dumps(stored | change))


def test_a_timeout_leaves_the_job_alive(qi):
    qi.polls_to_finish = 10**6
    job = cb.submit(v3("X q", 1), "qi:Tuna-5", shots=2)
    with pytest.raises(TimeoutError, match=f"{job.id} is still queued") as caught:
        job.result(timeout=0.05)
    assert isinstance(caught.value, cb.CqasmError)
    qi.polls_to_finish = 0
    assert job.result(timeout=60).counts == {"1": 2}
    with pytest.raises(cb.CqasmError, match="timeout must be"):
        job.result(timeout=-1)


def test_a_name_reaches_the_service(qi, monkeypatch):
    names, create = {}, qi._create

    def noting(kind, fields):
        names[kind] = fields.get("name")
        return create(kind, fields)

    monkeypatch.setattr(qi, "_create", noting)
    cb.submit(v3("X q", 1), "qi:Tuna-5", name='my "echo"')
    assert names["projects"] == names["algorithms"] == 'my "echo"'
