"""Rewrites of measurements into the plain kind that every target has."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from cqasm_bridge.errors import warn
from cqasm_bridge.ir.conditions import NEVER, bits_of, given, rewritten
from cqasm_bridge.ir.idle import active_qubits, narrowed
from cqasm_bridge.ir.instruction import (
    ASM,
    FLIP,
    MEASURE,
    PASSIVE,
    Instruction,
    measurement,
    reversed_axis,
)
from cqasm_bridge.ir.program import Program, extended, names_in, place_of, rewrite
from cqasm_bridge.ir.registers import Register, with_identifiers
from cqasm_bridge.ir.resolution import inverse_of, resolve, spelled
from cqasm_bridge.ir.rotation import Z_AXIS, unit

_GATES_TO_Z: dict[tuple[float, ...], tuple[str, ...]] = {
    (0, 0, 1): (),
    (0, 0, -1): ("X",),
    (1, 0, 0): ("H",),
    (-1, 0, 0): ("H", "X"),
    (0, 1, 0): ("Sdag", "H"),
    (0, -1, 0): ("S", "H"),
}


def turn_to_z(axis: Sequence[float], qubit: int) -> list[Instruction]:
    """Return gates that turn `axis` into +Z. An empty axis is +Z."""
    x, y, z = unit(*axis or Z_AXIS)
    if (x, y, z) in _GATES_TO_Z:
        return [Instruction(name, (qubit,)) for name in _GATES_TO_Z[x, y, z]]
    turns = {"Rz": -math.atan2(y, x), "Ry": -math.atan2(math.hypot(x, y), z)}
    return [Instruction(name, (qubit,), (angle,)) for name, angle in turns.items() if angle]


def undoing(gates: Sequence[Instruction]) -> list[Instruction]:
    """Return the adjoint of a row of gates whose bases are SWAP or have one qubit."""
    return [spelled(inverse_of(resolve(gate)), gate.qubits) for gate in reversed(gates)]


def for_frameworks(program: Program) -> Program:
    """Return the program in what Qiskit and Cirq have, and warn of `asm`, which neither runs."""
    names = names_in(program)
    if ASM in names:
        index = [step.name for step in program.instructions].index(ASM)
        warn("asm text is not run; it becomes a barrier", place_of(program, index))
    if FLIP in names:
        program = without_flips(program)
    return with_z_measurements(program) if MEASURE in names else program


def with_z_measurements(program: Program) -> Program:
    """Measure along Z only: turn the qubit first, and back if anything touches it later."""
    if not any(step[0] == MEASURE and step[2] for step in program.instructions):
        return program
    last_use: dict[int, int] = {}
    last_asm = -1
    for index, instruction in enumerate(program.instructions):
        if instruction.name == ASM:
            last_asm = index
        elif instruction.name not in PASSIVE:
            last_use.update(dict.fromkeys(instruction.qubits, index))
    # The turns for a closing block of measurements go before it, so that it stays the last thing.
    closing: dict[int, Instruction] = {}
    for index, instruction in reversed(list(enumerate(program.instructions))):
        if instruction.name != MEASURE or instruction.condition:
            break
        if last_use[instruction.qubits[0]] != index:
            break
        closing[index] = instruction
    start = min(closing, default=None)

    def along_z(index: int, instruction: Instruction) -> list[Instruction]:
        if index in closing:
            block = reversed(closing.values()) if index == start else ()
            turns = [gate for step in block for gate in turn_to_z(step.params, step.qubits[0])]
            return [*turns, instruction._replace(params=())]
        if instruction.name != MEASURE or not instruction.params:
            return [instruction]
        (qubit,) = instruction.qubits
        turn = turn_to_z(instruction.params, qubit)
        back = undoing(turn) if max(last_use[qubit], last_asm) > index else []
        steps = [*turn, instruction._replace(params=()), *back]
        return [step._replace(condition=instruction.condition) for step in steps]

    return rewrite(program, along_z)


def without_flips(program: Program) -> Program:
    """Remove `not`, which no framework can run everywhere, and keep every outcome.

    Conditions that follow a flip test the opposite value. A bit that ends up flipped has its
    last measurement reversed; if it has none, it gets one at the start, where qubit 0 is |0>.
    """
    names = names_in(program)
    if FLIP not in names:
        return program
    last_write: dict[int, int] = {}
    ends_flipped: set[int] = set()
    for index, instruction in enumerate(program.instructions):
        if instruction.name == FLIP:
            ends_flipped ^= set(instruction.bits)
        elif instruction.name == MEASURE:
            last_write[instruction.bits[0]] = index
            ends_flipped.discard(instruction.bits[0])
    preset = sorted(ends_flipped - last_write.keys()) if MEASURE in names else []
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


def with_settled_conditions(program: Program) -> Program:
    """Decide tests on bits that are not yet measured, and so 0. The program has no `not`."""
    if not any(step[5] for step in program.instructions):
        return program
    unmeasured = dict.fromkeys(range(program.num_bits), 0)

    def settled(_: int, instruction: Instruction) -> list[Instruction]:
        if instruction.condition:
            instruction = instruction._replace(condition=given(instruction.condition, unmeasured))
        if instruction.condition == NEVER:
            return []
        for bit in instruction.bits:
            unmeasured.pop(bit, None)
        return [instruction]

    return rewrite(program, settled)


def final_measurements(
    instructions: Sequence[Instruction], passing: Collection[str] = PASSIVE
) -> set[int]:
    """Return the indices of the measurements that could as well be made at the very end.

    `passing` names the instructions that they may be moved across.
    """
    final: set[int] = set()
    busy_qubits: set[int] = set()
    busy_bits: set[int] = set()
    measured_later: set[int] = set()
    for index in reversed(range(len(instructions))):
        name, qubits, axis, _, bits, condition, _ = instructions[index]
        if (
            name == MEASURE
            and not condition
            and qubits[0] not in busy_qubits
            and bits[0] not in busy_bits
            and not (axis and qubits[0] in measured_later)
        ):
            final.add(index)
            (busy_qubits if axis else measured_later).add(qubits[0])
        elif name not in passing:
            busy_qubits.update(qubits)
            if bits or condition:
                busy_bits.update(bits, bits_of(condition))
    return final


def outcome_width(program: Program) -> int:
    """Return the number of bits in an outcome."""
    return program.num_bits if MEASURE in names_in(program) else program.num_qubits


def with_outcomes(program: Program, *, skip_idle: bool = False) -> Program:
    """Make a program that measures nothing measure qubit i into bit i at the end.

    With `skip_idle`, idle qubits are left out and their bits are 0. If all are idle, qubit 0 is
    measured still, since an engine needs something to count.
    """
    if MEASURE in names_in(program):
        return program
    width = program.num_qubits
    registers = program.bit_registers
    if program.num_bits != width:
        outcome = [Register("b", width)] if width else []
        _, registers = with_identifiers(program.qubit_registers, outcome)
    settled = replace(with_settled_conditions(without_flips(program)), bit_registers=registers)
    qubits = (active_qubits(program) or range(width)[:1]) if skip_idle else range(width)
    return extended(settled, after=[measurement(qubit, qubit) for qubit in qubits])


def for_ideal_simulator(program: Program) -> Program:
    """Return the program with its outcomes measured, and without its idle qubits."""
    program = with_outcomes(program, skip_idle=True)
    return narrowed(program, active_qubits(program))
