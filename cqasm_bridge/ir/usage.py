"""Questions about a program: which qubits it uses, and which measurements are final."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from cqasm_bridge.ir.conditions import bits_of
from cqasm_bridge.ir.instruction import (
    BARRIER,
    FLIP,
    INIT,
    MEASURE,
    PASSIVE,
    RESET,
    WAIT,
    Instruction,
    has_symbols,
)
from cqasm_bridge.ir.program import Program, names_in


def active_qubits(program: Program) -> list[int]:
    """Return the qubits that are not idle, in order."""
    operands = {step.qubits for step in program.instructions if step.name not in PASSIVE}
    return sorted({qubit for qubits in operands for qubit in qubits})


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


def is_dynamic(program: Program) -> bool:
    """Tell whether a program resets, has conditions, or measures before its end."""
    final = final_measurements(program.instructions, passing=(INIT, BARRIER))
    return any(
        step.condition or (step.name in (MEASURE, RESET, FLIP) and index not in final)
        for index, step in enumerate(program.instructions)
    )


def has_unbound_waits(program: Program) -> bool:
    """Tell whether the length of a wait depends on a parameter."""
    steps = program.instructions if program.parameters else ()
    return any(step.name == WAIT and has_symbols(step) for step in steps)


def measured_qubits(program: Program) -> list[int | None]:
    """Return, for each bit, the qubit that is last measured into it, or None."""
    last = {step.bits[0]: step.qubits[0] for step in program.instructions if step.name == MEASURE}
    return [last.get(bit) for bit in range(program.num_bits)]
