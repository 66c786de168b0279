"""Mitiq's zero-noise extrapolation, as the manual shows it. Run with `tox -e mitiq`."""

import re
from pathlib import Path

import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

from tests.support.quantum_inspire import Server

PAGE = Path(__file__).parents[2] / "docs" / "experiments.md"
(SNIPPET,) = re.findall(r"^```python\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.M | re.S)


def run_snippet(chip):
    names = {"CHIP": chip}
    exec(SNIPPET.replace('"tuna-17"', "CHIP"), names)
    return names


def test_offline():
    assert run_snippet("tuna-17")["mitigated"] == pytest.approx(1)


def test_the_folds_arrive_at_the_service(tmp_path, monkeypatch):
    with Server(tmp_path, monkeypatch) as qi:
        assert run_snippet("qi:Tuna-17")["mitigated"] == pytest.approx(1)
    assert [lines.count("CZ q[8], q[12]") for lines in qi.sent()] == [1, 3, 5]


def test_extrapolation_removes_most_of_a_known_noise():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.08, 2), "cz")
    names = run_snippet(AerSimulator(noise_model=noise, seed_simulator=1))
    unmitigated = names["factory"].get_expectation_values()[0]
    assert unmitigated == pytest.approx(1 - 0.08 * 3 / 4, abs=0.015)
    assert abs(1 - names["mitigated"]) < (1 - unmitigated) / 2
