"""Looks for the input on which two circuits differ most.

What a circuit leaves is a polynomial in its input, so two that agree on a random input agree on
all. But a random input shrinks a difference that only few inputs have. So from any difference above
rounding, we turn the input towards the gradient, which points at those few.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.verify.budget import DoesNotFit
from cqasm_bridge.verify.options import TOLERANCE
from cqasm_bridge.verify.simulation.states import SEED, random_state

_RANDOM_STATES = 2
#: The angles by which the input is turned, for as long as that makes the difference this much more.
_TURNS, _WORTHWHILE = (math.pi / 4, math.pi / 4, math.pi / 8, math.pi / 8), 1.1
_ROUNDING = 1e-12
#: No input shows much more than this.
_GROSS = 0.7


class Probe(NamedTuple):
    """The difference on one input, and a way to get the direction in which it grows."""

    deviation: float
    gradient: Callable[[], Matrix]


def worst_deviation(
    probe: Callable[[Matrix], Probe], width: int, tolerance: float, shrinking: float
) -> float:
    """Return the largest deviation found, where a random input may show this share of it."""
    rng, worst = np.random.default_rng(SEED), 0.0
    suspicious = min(_ROUNDING, min(tolerance, TOLERANCE) * shrinking / 3)
    for _ in range(_RANDOM_STATES if width else 1):
        state = random_state(rng, width)
        found = probe(state)
        worst = max(worst, found.deviation)
        if width and found.deviation > suspicious:
            return _gradient_ascent(probe, state, found, tolerance)
        del found  # It holds states.
    return worst


def _gradient_ascent(
    probe: Callable[[Matrix], Probe], state: Matrix, found: Probe, tolerance: float
) -> float:
    worst = found.deviation
    try:
        for turn, angle in enumerate(_TURNS):
            if worst > max(_GROSS, tolerance):
                break
            state = _turned(state, found.gradient(), angle)
            found = probe(state)
            before, worst = worst, max(worst, found.deviation)
            # The first turn reaches the few inputs, but may land on a mix that shows nothing.
            if worst < before * _WORTHWHILE and (turn or worst < _ROUNDING / 10):
                break
    except DoesNotFit:
        if worst <= tolerance:
            raise
    return worst


def _turned(state: Matrix, gradient: Matrix, angle: float) -> Matrix:
    gradient -= np.vdot(state, gradient) * state
    if norm := np.linalg.norm(gradient):
        state = state + gradient * (math.tan(angle) / norm)
        state /= np.linalg.norm(state)
    return state
