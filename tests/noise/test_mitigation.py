"""Undoing readout errors, and which qubit each bit came from."""

import numpy as np
import pytest
from qiskit.providers.fake_provider import GenericBackendV2

import cqasm_bridge as cb
from tests.support.account import Service
from tests.support.programs import v3

READOUT = {"qubits": {"1": {"readout_error": [0.1, 0.3]}, "4": {"readout_error": [0.02, 0.2]}}}
CROSSED = v3("X q[0]; b[2] = measure q[1]; b[2] = measure q[0]; b[0] = measure q[1]", 2, 3)


def result_of(counts, qubits):
    fields = {"shots": sum(counts.values()), "registers": (("b", len(next(iter(counts)))),)}
    return cb.Result(counts=counts, backend="Tuna-9", job_id="", measured_qubits=qubits, **fields)


def test_exact_frequencies_give_the_exact_distribution():
    # Half the shots are 00 and half 11, seen through qubit 1 for bit 0 and qubit 4 for bit 2.
    seen = np.kron([0.98, 0.02], [0.9, 0.1]) / 2 + np.kron([0.2, 0.8], [0.3, 0.7]) / 2
    counts = {
        key: round(1e6 * p) for key, p in zip(("000", "001", "100", "101"), seen, strict=True)
    }
    found = result_of(counts, [1, None, 4]).mitigated(READOUT)
    assert found == pytest.approx({"000": 0.5, "101": 0.5})


def test_a_noisy_run_is_mended_and_nothing_is_negative():
    result = cb.run(
        CROSSED, "tuna-9", calibration=READOUT, initial_layout=[1, 4], shots=9000, seed=1
    )
    found = result.mitigated(READOUT)
    assert result.counts["100"] < 6500
    assert found["100"] > 0.97
    assert (min(found.values()) > 0, sum(found.values())) == (True, pytest.approx(1))


def test_more_bits_than_could_be_tabulated():
    rng = np.random.default_rng(1)
    shots = (rng.random((4000, 1)) < 0.3) ^ (rng.random((4000, 70)) < 0.01)
    keys, counts = np.unique(
        ["".join(map(str, row.astype(int))) for row in shots], return_counts=True
    )
    result = result_of(dict(zip(keys.tolist(), counts.tolist(), strict=True)), [0] * 70)
    found = result.mitigated({"qubits": {"0": {"readout_error": 0.01}}})
    assert (found["0" * 70], found["1" * 70]) == pytest.approx((0.7, 0.3), abs=0.06)


@pytest.mark.parametrize(
    ("qubits", "calibration", "words"),
    [
        (None, READOUT, "not known which physical qubits"),
        ([1], {"qubits": {"1": {"t1": 1e-5}}}, "no readout errors"),
        ([1], {"qubits": {"1": {"readout_error": [0.5, 0.5]}}}, "qubit 1 tells nothing"),
    ],
)
def test_what_cannot_be_undone(qubits, calibration, words):
    with pytest.raises(cb.CqasmError, match=words):
        result_of({"1": 1}, qubits).mitigated(calibration)


@pytest.mark.parametrize("backend", ["qi:Tuna-17", pytest.param("ibm", marks=pytest.mark.ibm)])
def test_measured_qubits_survive_retrieve(qi, monkeypatch, backend):
    if backend == "ibm":
        Service(monkeypatch)
    job = cb.submit(CROSSED, backend, initial_layout=[1, 4], shots=1)
    assert cb.retrieve(job.id).result().to_dict()["measured_qubits"] == [4, None, 1]


def test_measured_qubits_follow_routing():
    text = v3("CNOT q[0], q[1]; CNOT q[1], q[2]; CNOT q[2], q[0]; b = measure q", 3, 3)
    line = GenericBackendV2(4, coupling_map=[[0, 1], [1, 2], [2, 3]], seed=1)
    for backend in ("tuna-9", line):
        result = cb.run(text, backend, shots=1)
        assert result.measured_qubits == result.final_layout
    assert cb.run(text).measured_qubits is None
