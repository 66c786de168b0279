"""Between a wait and Qiskit's `Delay`."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.circuit import CircuitInstruction, Delay, Qubit

from cqasm_bridge.errors import CqasmError
from cqasm_bridge.ir.durations import Ticks, length_of, rounded_up, seconds_of
from cqasm_bridge.qiskit_interop.parameters import number

#: Qiskit has no cycles, so `wait(n)` is n `dt`. This label tells it from a delay of the user's.
CYCLES_LABEL = "cqasm:cycles"

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "ps": 1e12}


def to_delay(
    length: float, qubits: Sequence[Qubit], cycle_time: float | None
) -> CircuitInstruction:
    """Return the delay for a wait."""
    if (seconds := seconds_of(length, cycle_time)) is not None:
        return CircuitInstruction(Delay(seconds, "s"), qubits)
    delay = Delay(int(length))
    if not isinstance(length, Ticks):
        delay.label = CYCLES_LABEL
    return CircuitInstruction(delay, qubits)


def from_delay(instruction: CircuitInstruction, cycle_time: float | None) -> float:
    """Return the length of the wait for a delay."""
    delay = instruction.operation
    if delay.unit == "dt":
        count = rounded_up(number(delay.duration))
        if count < 0:
            raise CqasmError(f"a delay cannot last {count} dt")
        return count if instruction.label == CYCLES_LABEL else Ticks(count)
    if delay.unit not in _PER_SECOND:
        raise CqasmError("the delay's duration is an expression, not a number")
    return length_of(number(delay.duration) / _PER_SECOND[delay.unit], cycle_time)
