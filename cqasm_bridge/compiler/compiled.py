"""A program that is compiled for a device, and what to know before running it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from cqasm_bridge.compiler.rounding import describe_rounding
from cqasm_bridge.devices.device import Device
from cqasm_bridge.errors import printable
from cqasm_bridge.ir.instruction import PASSIVE, Instruction
from cqasm_bridge.ir.placed import Placed


@dataclass(frozen=True, repr=False, kw_only=True)
class Compiled(Placed):
    """What `compile_for` gives. Printing it shows the layout, the counts and the depth.

    Attributes:
        text: cQASM that the device takes as it is.
        program: The same as a `Program`, on the device's qubits.
        device: The device.
    """

    text: str
    device: Device

    @property
    def initial_layout(self) -> list[int]:
        """The physical qubit on which each of the original's qubits starts."""
        return self.layout.own_initial()

    @property
    def final_layout(self) -> list[int]:
        """The physical qubit on which each ends. The bits are the original's, wherever that is."""
        return self.layout.own_final()

    def __repr__(self) -> str:
        steps = self.program.instructions
        counts = Counter(step.name for step in steps).most_common()
        rows = {
            "initial layout": str(self.initial_layout),
            "final layout": str(self.final_layout),
            "gates": ", ".join(f"{count:,} {name}" for name, count in counts) or "none",
            "depth": f"{_depth(steps):,}",
        }
        if self.device.angle_step:
            rows["angle step"] = describe_rounding(self.program, self.device.angle_step)
        title = f"Compiled for {printable(self.device.name)}"
        return "\n".join([title, *(f"  {name:14}  {value}" for name, value in rows.items())])


def _depth(steps: Iterable[Instruction]) -> int:
    """Count layers of gates, measurements and resets. A barrier aligns its qubits."""
    depths: Counter[int] = Counter()
    for step in steps:
        depth = max(depths[qubit] for qubit in step.qubits)
        if step.name not in PASSIVE:
            depth += 1
        for qubit in step.qubits:
            depths[qubit] = depth
    return max(depths.values(), default=0)
