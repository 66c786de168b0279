"""Whether a program already lies on a device, and putting its qubits where the user says."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from cqasm_bridge.devices.device import SYMMETRIC_GATES, Device
from cqasm_bridge.errors import CqasmError, plural, whole_number
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.instruction import ASM, BARRIER, Instruction, make_instruction
from cqasm_bridge.ir.program import Program
from cqasm_bridge.ir.registers import Register


def require_layout_fits(layout: Sequence[int], width: int, device_width: int) -> None:
    """Refuse a layout that does not give each of `width` qubits a place of its own."""
    for qubit in layout:
        whole_number("each qubit of initial_layout", qubit, 0, device_width - 1)
    if len(layout) != width or len(set(layout)) != width:
        raise CqasmError(f"initial_layout must list {plural(width, 'different qubit')}")


def on_physical_qubits(program: Program, layout: Sequence[int], device_width: int) -> Program:
    """Return the program with qubit i on `layout[i]`, and one register of qubits and of bits."""
    instructions = program.instructions
    if list(layout) != list(range(program.num_qubits)):
        operands = {step.qubits for step in instructions}
        moved = {qubits: tuple([layout[qubit] for qubit in qubits]) for qubits in operands}
        instructions = tuple(
            [
                make_instruction((name, moved[qubits], params, modifiers, bits, condition, asm))
                for name, qubits, params, modifiers, bits, condition, asm in instructions
            ]
        )
    return replace(
        program,
        qubit_registers=(Register("q", device_width),),
        bit_registers=(Register("b", program.num_bits),) if program.num_bits else (),
        instructions=instructions,
    )


class Footprint:
    """The different things that a program asks of a device, on its physical qubits."""

    def __init__(self, program: Program, layout: Sequence[int]) -> None:
        kinds = {(step.name, step.qubits, step.modifiers) for step in program.instructions}
        self._gates = [
            Instruction(name, tuple([layout[qubit] for qubit in qubits]), modifiers=modifiers)
            for name, qubits, modifiers in kinds
            if name not in (BARRIER, ASM) and (name in GATES or len(qubits) > 1)
        ]

    def lies_on_edges(self, device: Device) -> bool:
        """Tell whether no gate needs routing."""
        if not device.edges:
            return True
        edges = {*device.edges, *(edge[::-1] for edge in device.edges)}
        return all(len(gate.qubits) == 1 or gate.qubits in edges for gate in self._gates)

    def fits(self, device: Device, names: Collection[str]) -> bool:
        """Tell whether every gate is one of these, along an edge."""
        if any(gate.name not in names or gate.modifiers for gate in self._gates):
            return False
        edges = set(device.edges or ())
        directed = (g for g in self._gates if len(g.qubits) > 1 and g.name not in SYMMETRIC_GATES)
        return self.lies_on_edges(device) and (
            not edges or all(gate.qubits in edges for gate in directed)
        )
