"""How far apart two sets of amplitudes are, and two distributions of outcomes."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cqasm_bridge.ir.rotation import Matrix

#: Well above rounding, and well below what an angle that is off by 1e-6 causes.
TOLERANCE = 1e-9
#: The chance that sampling reports a mismatch between equal circuits, for a whole report.
FALSE_ALARM_RATE = 1e-6

_SAMPLED_SIDES = 4  # At most: two comparisons, of two sides each.
_MOST_PAIRED_BITS = 64


@dataclass
class AmplitudeDistance:
    """The largest norm of the difference between two output states, under each allowance."""

    measured: Collection[int]
    exact: float = 0.0
    up_to_global_phase: float = 0.0
    up_to_hidden_phases: float = 0.0
    phase: float | None = None

    def add(self, expected: Matrix, actual: Matrix) -> None:
        """Take in states, one for each column."""
        if self.phase is None:
            self.phase = float(np.angle(np.vdot(expected, actual)))
        exact = _distance(expected, actual)
        aligned = _distance(expected * np.exp(1j * self.phase), actual)
        hidden = aligned
        if self.measured and not aligned <= TOLERANCE:
            hidden = _distance(self._aligned_by_outcome(expected, actual), actual)
        self.exact = max(self.exact, exact)
        self.up_to_global_phase = max(self.up_to_global_phase, aligned)
        self.up_to_hidden_phases = max(self.up_to_hidden_phases, hidden)

    def _aligned_by_outcome(self, expected: Matrix, actual: Matrix) -> Matrix:
        width = len(expected).bit_length() - 1
        shape = (*[2] * width, -1)
        unmeasured = [width - 1 - qubit for qubit in range(width) if qubit not in self.measured]
        overlaps = (
            (expected.conj() * actual).reshape(shape).sum((*unmeasured, width), keepdims=True)
        )
        phases: Matrix = np.exp(1j * np.angle(overlaps))
        return (expected.reshape(shape) * phases).reshape(expected.shape)


def _distance(expected: Matrix, actual: Matrix) -> float:
    difference = np.abs(expected - actual)
    largest = math.sqrt(np.einsum("ij,ij->j", difference, difference).max())
    return largest if math.isfinite(largest) else 2.0  # max() would pass over a NaN.


_Outcomes = tuple[Mapping[int, float], int | None]


def outcome_distance(expected: _Outcomes, actual: _Outcomes) -> tuple[float, float]:
    """Return the largest difference in frequency, and the largest that chance explains.

    Where a side is sampled, the events compared are each outcome, each bit, and each pair of
    bits differing. Hoeffding's inequality bounds the latter two, and the Dvoretzky–Kiefer–
    Wolfowitz inequality bounds all outcomes at once, with twice the margin.
    """
    (left, left_shots), (right, right_shots) = expected, actual
    differences = {key: left.get(key, 0.0) - right.get(key, 0.0) for key in {*left, *right}}
    largest = max(map(abs, differences.values()))
    if left_shots is None and right_shots is None:
        return largest, TOLERANCE
    for exact, shots, sample in ((left, left_shots, right), (right, right_shots, left)):
        if shots is None and (
            impossible := sum(sample[key] for key in sample.keys() - exact.keys())
        ):
            return impossible, 0.0
    events = _event_differences(differences)
    budget = math.log(2 * (len(events) + 1) * _SAMPLED_SIDES / FALSE_ALARM_RATE)
    margin = sum(math.sqrt(budget / (2 * shots)) for shots in (left_shots, right_shots) if shots)
    if largest > 2 * margin:
        return largest, 2 * margin
    return float(np.abs(events).max(initial=0.0)), margin


def _event_differences(differences: Mapping[int, float]) -> NDArray[np.float64]:
    width = max(differences).bit_length()
    bits = np.array([[key >> bit & 1 for bit in range(width)] for key in differences], dtype=float)
    weights = np.array(list(differences.values()))
    ones = weights @ bits
    paired = bits[:, :_MOST_PAIRED_BITS]
    together = paired.T * weights @ paired
    differing = np.add.outer(together.diagonal(), together.diagonal()) - 2 * together
    return np.concatenate([ones, differing[np.triu_indices(len(differing), 1)]])
