"""Which measurements nothing follows."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from cqasm_bridge.ir.conditions import bits_of
from cqasm_bridge.ir.instruction import MEASURE, PASSIVE, Instruction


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
