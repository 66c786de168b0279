"""Chooses the gate set, lowers a program to it, and prints it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from cqasm_bridge.errors import CqasmError, quote, warn
from cqasm_bridge.ir.gate_lists import listed_names
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.instruction import BARRIER, FLIP, MEASURE, RESET, WAIT, Instruction
from cqasm_bridge.ir.program import (
    Program,
    error_at,
    has_conditions,
    names_in,
    printer_for,
    require_bound,
)
from cqasm_bridge.ir.rotation import ROUNDING
from cqasm_bridge.ir.text import snap_angle
from cqasm_bridge.passes.axes import measure_along_z
from cqasm_bridge.passes.barriers import separate_barriers
from cqasm_bridge.passes.durations import count_in_cycles
from cqasm_bridge.passes.lowering import GateSet, lower_gates

_NAMED_SETS = {
    "standard": GateSet(frozenset(name for name in GATES if GATES[name].standard), modifiers=True),
    "extended": GateSet(frozenset(GATES), modifiers=True),
}


def program_text(program: Program, gate_set: str | Iterable[str]) -> str:
    """Return the program as cQASM 3."""
    gates = parse_gate_set(gate_set)
    names = names_in(require_bound(program))
    if FLIP in names or has_conditions(program):
        _refuse_conditions(program)
    if WAIT in names:
        program = count_in_cycles(program)
    if len(program.qubit_registers) > 1 and BARRIER in names:
        program = separate_barriers(program)
    if gate_set != "extended" and MEASURE in names:  # An axis came with the extended gates.
        program = measure_along_z(program)
    program = lower_gates(program, gates)
    if abs(program.global_phase) > ROUNDING and keeps_phase(program, gates):
        if program.num_qubits:
            phase = Instruction("Rn", (0,), (0, 0, 1, 0, snap_angle(program.global_phase)))
            program = replace(program, instructions=(*program.instructions, phase))
        else:
            warn("a program without qubits cannot hold its global phase in cQASM")
    return printer_for(program).program(program.instructions)


def program_bytes(program: Program, gate_set: str | Iterable[str]) -> bytes:
    """Return the program as the content of a cQASM 3 file."""
    try:
        return program_text(program, gate_set).encode()
    except UnicodeEncodeError:
        raise CqasmError("the text of an asm statement is not valid Unicode") from None


def keeps_phase(program: Program, gates: GateSet) -> bool:
    """Tell whether the text of a program in this gate set has its global phase."""
    return "Rn" in gates.names and names_in(program).isdisjoint((MEASURE, RESET))


def parse_gate_set(gate_set: str | Iterable[str]) -> GateSet:
    """Return what a `gate_set` argument means."""
    if isinstance(gate_set, str) and gate_set in _NAMED_SETS:
        return _NAMED_SETS[gate_set]
    if isinstance(gate_set, str) or not isinstance(gate_set, Iterable):
        raise CqasmError(
            f"gate_set is 'standard', 'extended' or a list of gate names, not {quote(gate_set)}"
        )
    names = listed_names(gate_set, "gate_set", _NAMED_SETS)
    return GateSet(frozenset(GATES.keys() & names), modifiers=False)


def _refuse_conditions(program: Program) -> None:
    for instruction in program.instructions:
        if instruction.condition or instruction.name == FLIP:
            message = "cQASM 3 has no conditions and no classical logic"
            hint = "to_qiskit, to_cirq and run take this program as it is"
            raise error_at(program, program.instructions.index(instruction), message, hint)
