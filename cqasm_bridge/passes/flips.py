"""Removes what inverts a bit: cQASM 1's `not`, and Cirq's invert masks."""

from __future__ import annotations

from cqasm_bridge.ir.conditions import rewritten
from cqasm_bridge.ir.instruction import FLIP, MEASURE, Instruction, measurement, reversed_axis
from cqasm_bridge.ir.program import Program, extended, names_in, rewrite


def remove_flips(program: Program) -> Program:
    """Remove `not`, which no framework can run everywhere, and keep every outcome.

    Conditions that follow a flip test the opposite value. A bit that ends up flipped has its
    last measurement reversed; if it has none, it gets one at the start, where qubit 0 is |0>.
    """
    if FLIP not in names_in(program):
        return program
    last_write, ends_flipped = _final_state_of_bits(program)
    preset = preset_bits(program)
    stored_inverted = set(preset)

    def unflipped(index: int, instruction: Instruction) -> list[Instruction]:
        if instruction.name == FLIP:
            stored_inverted.symmetric_difference_update(instruction.bits)
            return []
        if instruction.condition:
            condition = rewritten(
                instruction.condition, lambda bit, digit: (bit, digit ^ (bit in stored_inverted))
            )
            return [instruction._replace(condition=condition)]
        if instruction.name == MEASURE:
            (bit,) = instruction.bits
            stored_inverted.discard(bit)
            if bit in ends_flipped and last_write[bit] == index:
                stored_inverted.add(bit)
                return [instruction._replace(params=reversed_axis(instruction.params))]
        return [instruction]

    ones = [measurement(0, bit, reversed_axis(())) for bit in preset]
    return extended(rewrite(program, unflipped), before=ones)


def preset_bits(program: Program) -> list[int]:
    """Return the outcome bits that are never measured, and that `not` leaves at 1."""
    last_write, ends_flipped = _final_state_of_bits(program)
    return sorted(ends_flipped - last_write.keys()) if last_write else []


def _final_state_of_bits(program: Program) -> tuple[dict[int, int], set[int]]:
    """Return each bit's last measurement, and the bits that are flipped after that."""
    last_write: dict[int, int] = {}
    ends_flipped: set[int] = set()
    for index, instruction in enumerate(program.instructions):
        if instruction.name == FLIP:
            ends_flipped ^= set(instruction.bits)
        elif instruction.name == MEASURE:
            last_write[instruction.bits[0]] = index
            ends_flipped.discard(instruction.bits[0])
    return last_write, ends_flipped


def without_inversions(program: Program) -> tuple[Program, list[int]]:
    """Return a program with no pulse to invert an outcome, and the bits to invert afterwards.

    Each bit is measured once, and under no condition.
    """
    inverted = {s.bits[0] for s in program.instructions if s.name == MEASURE and sum(s.params) < 0}

    def upright(_: int, step: Instruction) -> list[Instruction]:
        if step.condition:
            tests = rewritten(step.condition, lambda bit, digit: (bit, digit ^ (bit in inverted)))
            return [step._replace(condition=tests)]
        if not inverted.isdisjoint(step.bits):
            return [step._replace(params=reversed_axis(step.params))]
        return [step]

    return rewrite(program, upright) if inverted else program, sorted(inverted)
