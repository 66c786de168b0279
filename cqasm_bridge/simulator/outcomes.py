"""Exact outcome probabilities, through mid-circuit measurement, reset and conditions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from cqasm_bridge import limits
from cqasm_bridge.ir.conditions import holds
from cqasm_bridge.ir.idle import active_qubits, narrowed
from cqasm_bridge.ir.instruction import FLIP, MEASURE, RESET, Instruction
from cqasm_bridge.ir.measurements import final_measurements, turn_to_z, undoing, with_outcomes
from cqasm_bridge.ir.program import Program
from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.simulator.amplitudes import evolve, part, require_room, within_memory, zero_state

#: A probability below this is rounding in amplitudes that should have cancelled.
NEGLIGIBLE = 1e-24

#: For each content of the bits, rows whose projectors sum to the (unnormalised) mixed state.
_Branches = dict[int, Matrix]


def distribution(program: Program) -> dict[int, float]:
    """Return the probability of each outcome, bit i of which is bit i of the program."""
    program = with_outcomes(program, only=active_qubits(program))
    program = narrowed(program, active_qubits(program))
    final = final_measurements(program.instructions)
    steps = [step for index, step in enumerate(program.instructions) if index not in final]
    readout = {}
    for index in sorted(final):
        _, (qubit,), axis, _, (bit,), _, _ = program.instructions[index]
        steps += turn_to_z(axis, qubit)
        readout[bit] = qubit
    with within_memory():
        branches = {0: zero_state(program.num_qubits)}
        for (is_gate, _), run in groupby(steps, lambda step: (_is_gate(step), step.condition)):
            if is_gate:
                _apply_gates(branches, list(run))
            else:
                for step in run:
                    branches = _split(branches, step, program.num_qubits)
        return read_out(branches, readout)


def read_out(branches: _Branches, readout: Mapping[int, int]) -> dict[int, float]:
    """Return the outcomes of finally measuring qubit `readout[bit]` into each bit."""
    qubits = sorted(set(readout.values()))
    masks = [sum(1 << bit for bit in readout if readout[bit] == qubit) for qubit in qubits]
    kept = ~sum(masks)
    num_bits = max(sum(masks), *branches).bit_length()
    outcomes: dict[int, float] = {}
    for memory, states in branches.items():
        weights = np.abs(part(states, {})) ** 2
        axes = {weights.ndim - 1 - qubit for qubit in qubits}
        marginal = weights.sum(axis=tuple(set(range(weights.ndim)) - axes)).ravel()
        values = np.flatnonzero(marginal > NEGLIGIBLE)
        size = (len(outcomes) + len(values)) * (num_bits + 200)
        limits.require("simulator_bytes", size, "listing the outcomes")
        keys = np.zeros(len(values), dtype=np.int64 if num_bits < 63 else object) + (memory & kept)
        for digit, mask in enumerate(masks):
            keys += (values >> digit & 1).astype(keys.dtype) * mask
        for key, probability in zip(keys.tolist(), marginal[values].tolist(), strict=True):
            outcomes[key] = outcomes.get(key, 0.0) + probability
    return outcomes


def _is_gate(step: Instruction) -> bool:
    return step.name not in (MEASURE, RESET, FLIP)


def _apply_gates(branches: _Branches, gates: Sequence[Instruction]) -> None:
    chosen = [memory for memory in branches if holds(gates[0].condition, memory)]
    if len(chosen) == 1:
        evolve(branches[chosen[0]], gates)
    elif chosen:
        stacked = np.concatenate([branches[memory] for memory in chosen])
        evolve(stacked, gates)
        ends = np.cumsum([len(branches[memory]) for memory in chosen])
        branches.update(zip(chosen, np.split(stacked, ends[:-1]), strict=True))


def _split(branches: _Branches, step: Instruction, num_qubits: int) -> _Branches:
    """Return the branches after a measurement, a reset or a flip."""
    mask = sum(1 << bit for bit in step.bits)
    if step.name == FLIP:
        return {memory ^ mask: states for memory, states in branches.items()}
    (qubit,) = step.qubits
    turn = turn_to_z(step.params, qubit)
    gathered: dict[int, list[Matrix]] = {}
    rows = 0
    for memory, states in branches.items():
        if not holds(step.condition, memory):
            gathered.setdefault(memory, []).append(states)
            continue
        evolve(states, turn)
        for outcome in (0, 1):
            amplitudes = part(states, {qubit: outcome})
            if np.vdot(amplitudes, amplitudes).real > NEGLIGIBLE:
                rows += len(states)
                limits.require("branches", rows)
                require_room(num_qubits, rows)
                collapsed = np.zeros_like(states)
                part(collapsed, {qubit: outcome if step.name == MEASURE else 0})[...] = amplitudes
                evolve(collapsed, undoing(turn))
                gathered.setdefault(memory & ~mask | mask * outcome, []).append(collapsed)
    return {memory: _merged(blocks) for memory, blocks in gathered.items()}


def _merged(blocks: list[Matrix]) -> Matrix:
    """Return the same mixed state in as few rows as its rank, so that repeats do not multiply."""
    if len(blocks) == 1:
        return blocks[0]
    _, weights, basis = np.linalg.svd(np.concatenate(blocks), full_matrices=False)
    rank = max(np.count_nonzero(weights**2 > NEGLIGIBLE), 1)
    return np.ascontiguousarray(weights[:rank, None] * basis[:rank])
