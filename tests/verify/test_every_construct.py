"""One thing changed in a circuit of all constructs, judged by a run on the Choi state.

`python -m tests.verify.test_every_construct 0 20000` runs a range of seeds, and counts.
"""

import random
import sys
from collections import Counter

import numpy as np
import pytest

import cqasm_bridge as cb
from tests.support import scripts

#: Between these, rounding and the tolerance decide, and either verdict is right.
SAME, DIFFERENT = 1e-13, 1e-8


def forms(script, place, rng):
    if not place.for_cirq:
        return scripts.in_qiskit(script)
    return rng.choice([scripts.in_cirq, scripts.in_qiskit, as_program])(script)


def as_program(script):
    return cb.from_cirq(scripts.in_cirq(script))


def distance(first, second, from_zero, exact_phase):
    left, right = (scripts.histories_of(script, from_zero) for script in (first, second))
    if exact_phase:
        return np.abs(left[0].kraus - right[0].kraus).max()
    left, right = scripts.channel(left), scripts.channel(right)
    return max(np.max(np.abs(left[bits] - right[bits])) for bits in range(2**scripts.BITS))


def outcome_of(seed):
    rng = random.Random(seed)
    place = scripts.Place(for_cirq=seed % 3 == 0, measures=seed % 3 == 0 or seed % 4 > 0)
    opening = [("measure", bit, bit) for bit in range(scripts.BITS)] if place.for_cirq else []
    script = scripts.random_block(rng, place, 4)
    first, second = opening + script, opening + scripts.mutant(script, rng, place)
    from_zero, exact_phase = seed % 5 == 0, not place.measures and seed % 8 == 0
    try:
        apart = distance(first, second, from_zero, exact_phase)
    except OverflowError:
        return "too large for the oracle"
    report = cb.compare(
        forms(first, place, rng),
        forms(second, place, rng),
        from_zero=from_zero,
        up_to_global_phase=not exact_phase,
    )
    if not report.proven:
        return "not proven"
    if apart > DIFFERENT if report.ok else apart < SAME:
        return f"WRONG at seed {seed}"
    return "equal" if report.ok else "different"


@pytest.mark.parametrize("start", [0, 150])
def test_no_false_verdict_is_proven(start):
    found = Counter(map(outcome_of, range(start, start + 150)))
    assert [outcome for outcome in found if outcome.startswith("WRONG")] == []
    assert min(found["equal"], found["different"]) > 30


if __name__ == "__main__":
    print(Counter(map(outcome_of, range(*map(int, sys.argv[1:])))))
