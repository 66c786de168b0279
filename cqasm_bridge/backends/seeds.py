"""Seeds that make every run, and every place in a list, an independent sample."""

from __future__ import annotations

import secrets

import numpy as np

from cqasm_bridge.run_options import RunOptions


def seed_sequences(options: RunOptions, count: int) -> list[np.random.SeedSequence]:
    """Return a seed for each program, which depends on its place in the user's list alone."""
    places = range(options.first_index, options.first_index + count)
    return [np.random.SeedSequence(options.seed, spawn_key=(place,)) for place in places]


def integer_seeds(options: RunOptions, count: int, bits: int = 62) -> list[int]:
    """Return `seed_sequences` as integers.

    Aer gives shot k the seed plus k, so seeds must lie far apart: these are spread at random.
    """
    if options.seed is None:
        return [secrets.randbits(bits) for _ in range(count)]
    states = (sequence.generate_state(1, np.uint64) for sequence in seed_sequences(options, count))
    return [int(state[0]) >> (64 - bits) for state in states]
