"""Compares dynamic circuits exactly, outcome by outcome, on random complex input states.

What an outcome leaves is a polynomial in the input, so two circuits that agree on a random input
agree on all.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from cqasm_bridge.errors import plural
from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.simulator.amplitudes import part
from cqasm_bridge.verify.budget import Budget
from cqasm_bridge.verify.methods.finding import Finding
from cqasm_bridge.verify.pair import Pair
from cqasm_bridge.verify.simulation.branches import Branches, Column, groups_of
from cqasm_bridge.verify.simulation.states import RANDOM_STATES, SEED, random_state

_LISTED_BITS = 16


def compare_outcomes(pair: Pair, budget: Budget) -> Finding:
    """Decide a pair by following every branch of both sides."""
    free = pair.free
    budget.require_bytes(16 << len(free), plural(len(free), "active qubit"))
    rng, deviation = np.random.default_rng(SEED), 0.0
    for _ in range(RANDOM_STATES if free else 1):
        state = random_state(rng, len(free))
        ends = []
        for side in pair.sides:
            ends.append(Branches(state, free, budget))
            ends[-1].run([*side.steps, *side.readout], "following the branches")
        distance, difference = trace_distance(ends, budget)
        if not distance <= pair.options.tolerance:
            detail = f"on {input_name(free)}, {difference}"
            return Finding("exact distribution", distance, pair.scope(), detail=detail)
        deviation = max(deviation, distance)
    return Finding("exact distribution", deviation, pair.scope())


def trace_distance(ends: Sequence[Branches], budget: Budget) -> tuple[float, str]:
    """Return the trace distance over bits and qubits together, and where most of it is."""
    live = sorted({qubit for end in ends for qubit in end.live})
    states = np.concatenate([_in_order(end, live) for end in ends])
    signs = np.repeat([1.0, -1.0], [len(end.states) for end in ends])
    bits = {
        bit: np.concatenate([end.column(end.bits, bit) for end in ends])
        for bit in {bit for end in ends for bit in end.bits if bit >= 0}
    }
    settled = [
        np.concatenate([end.column(end.settled, qubit) for end in ends])
        for qubit in {qubit for end in ends for qubit in end.settled}
    ]
    distance, worst, worst_row = 0.0, -1.0, 0
    for rows in groups_of([*bits.values(), *settled], len(states)):
        block = states[rows]
        budget.spend(block.size * (4 + min(block.shape[1:]) // 4))
        # The difference of two density matrices, within the span of their rows.
        factor = np.asarray(np.linalg.qr(block.transpose(0, 2, 1), mode="r"))
        difference = factor * signs[rows][:, None, :] @ factor.conj().transpose(0, 2, 1)
        norms = np.abs(np.linalg.eigvalsh(difference)).sum(axis=1) / 2
        distance += float(norms.sum())
        if norms.max() > worst:
            worst, worst_row = norms.max(), rows[norms.argmax(), 0]
    return distance, _described(states, signs, bits, worst_row)


def _in_order(end: Branches, live: Sequence[int]) -> Matrix:
    for qubit in live:
        end.make_live(qubit)
    axes = [len(live) - end.live.index(qubit) for qubit in reversed(live)]
    return part(end.states, {}).transpose(0, *axes).reshape(len(end.states), -1)


def _described(
    states: Matrix, signs: NDArray[np.float64], bits: Mapping[int, Column], row: int
) -> str:
    same = np.ones(len(states), dtype=bool)
    for column in bits.values():
        same &= column == column[row]
    wanted, found = (np.linalg.norm(states[same & (signs == sign)]) ** 2 for sign in (1, -1))
    outcome = outcome_name([bit for bit, column in bits.items() if column[row]])
    if f"{wanted:.6g}" != f"{found:.6g}":
        return f"{outcome} has probability {found:.6g}, not {wanted:.6g}"
    return f"{outcome} leaves the qubits in another state" if bits else "the final states differ"


def input_name(free: Collection[int]) -> str:
    """Describe the input, given the qubits that are not fixed at |0>."""
    return f"a random input state (seed {SEED})" if free else "the all-zero state"


def outcome_name(ones: Collection[int]) -> str:
    """Describe the outcome in which these bits are 1."""
    if not ones:
        return "the outcome with all bits 0"
    more = f" and {len(ones) - _LISTED_BITS:,} more" * (len(ones) > _LISTED_BITS)
    return f"the outcome with 1 in bits {sorted(ones)[:_LISTED_BITS]}{more}"
