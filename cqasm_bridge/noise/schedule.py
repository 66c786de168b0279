"""When each step of a program happens on a device."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from cqasm_bridge.devices.device import Device, cycles_of
from cqasm_bridge.ir.instruction import BARRIER, INIT, WAIT, Instruction
from cqasm_bridge.ir.program import Program
from cqasm_bridge.passes.barriers import link_barriers


class ScheduledStep(NamedTuple):
    """A step, and the cycles at which it starts and ends."""

    step: Instruction
    start: int
    end: int


def schedule(program: Program, device: Device) -> list[ScheduledStep]:
    """Return the steps of a compiled program in order, each as late as it can be."""
    # Counted back from the end, as late as possible is as early as possible.
    busy_qubits: dict[int, int] = defaultdict(int)
    busy_bits: dict[int, int] = defaultdict(int)
    backwards = []
    for step in reversed(link_barriers(program).instructions):
        free = [*map(busy_qubits.__getitem__, step.qubits), *map(busy_bits.__getitem__, step.bits)]
        after = max(free)
        before = after + _cycles(step, device)
        busy_qubits.update(dict.fromkeys(step.qubits, before))
        busy_bits.update(dict.fromkeys(step.bits, before))
        backwards.append((step, before, after))
    total = max(busy_qubits.values(), default=0)
    return [
        ScheduledStep(step, total - before, total - after)
        for step, before, after in reversed(backwards)
    ]


def seconds_for(program: Program, device: Device) -> float:
    """Return how long one shot of a compiled program lasts, or 0 if the cycle is not known."""
    cycles = max((slot.end for slot in schedule(program, device)), default=0)
    return cycles * (device.cycle_time or 0.0)


def _cycles(step: Instruction, device: Device) -> int:
    if step.name == WAIT:
        return int(step.params[0])
    return 0 if step.name in (BARRIER, INIT) else cycles_of(device, step.name)
