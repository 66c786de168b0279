"""Puts a program's waits on the time grid of a Qiskit backend."""

from __future__ import annotations

import math
import statistics

from qiskit.transpiler import Target

from cqasm_bridge.ir.durations import Ticks, rounded_up, seconds_of
from cqasm_bridge.ir.instruction import WAIT, Instruction
from cqasm_bridge.ir.program import Program, rewrite

#: Gates that are one pulse long. `rz` is usually free, so it does not tell a cycle.
_PULSE_GATES = ("sx", "x", "rx", "ry", "r", "u", "u3", "h")


def cycle_time_of(target: Target) -> float | None:
    """Return the seconds in a cycle, which is the time of a one-qubit gate, if that is stated."""
    for name in _PULSE_GATES:
        properties = target[name].values() if name in target else ()
        if durations := [entry.duration for entry in properties if entry and entry.duration]:
            return float(statistics.median_low(durations))
    return None


def on_time_grid(program: Program, target: Target) -> Program:
    """Return the program with each wait in the target's `dt`, rounded up to its grid."""
    cycle = cycle_time_of(target)
    grid = math.lcm(target.granularity, target.pulse_alignment, target.acquire_alignment)

    def on_grid(_: int, instruction: Instruction) -> list[Instruction]:
        if instruction.name != WAIT:
            return [instruction]
        (length,) = instruction.params
        seconds = seconds_of(length, cycle)
        ticks = length if seconds is None else seconds / target.dt
        return [instruction._replace(params=(Ticks(rounded_up(ticks / grid) * grid),))]

    return rewrite(program, on_grid)
