"""Decides the conditions whose bits are known before the program runs."""

from __future__ import annotations

from cqasm_bridge.ir.conditions import NEVER, partially_evaluated
from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.ir.program import Program, has_conditions, rewrite


def fold_constant_conditions(program: Program) -> Program:
    """Decide tests on bits that are not yet measured, and so 0. The program has no `not`."""
    if not has_conditions(program):
        return program
    unmeasured = dict.fromkeys(range(program.num_bits), 0)

    def settled(_: int, instruction: Instruction) -> list[Instruction]:
        if instruction.condition:
            instruction = instruction._replace(
                condition=partially_evaluated(instruction.condition, unmeasured)
            )
        if instruction.condition == NEVER:
            return []
        for bit in instruction.bits:
            unmeasured.pop(bit, None)
        return [instruction]

    return rewrite(program, settled)
