"""Whether a device takes a program as it is. The service neither translates nor routes."""

from __future__ import annotations

from collections.abc import Iterator

from cqasm_bridge.compiler.native_gates import NativeGates
from cqasm_bridge.devices.device import SYMMETRIC_GATES, Device, has_statement
from cqasm_bridge.errors import MAX_ERRORS, CqasmError, combine_errors, plural
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.instruction import ASM, FLIP, MEASURE, Instruction
from cqasm_bridge.ir.program import Program, error_at


def require_fit(program: Program, device: Device) -> None:
    """Raise an error that lists the statements that the device would refuse, each kind once."""
    errors: list[CqasmError] = []
    if program.num_qubits > device.num_qubits:
        wanted = plural(program.num_qubits, "qubit")
        message = f"the program has {wanted}, and {device.name} has {device.num_qubits}"
        errors.append(CqasmError(message, file=program._file))
    native, told = NativeGates.of(device), set()
    for index, step in enumerate(program.instructions):
        for fault in _faults(step, device, native):
            if fault not in told and len(errors) < MAX_ERRORS:
                told.add(fault)
                errors.append(error_at(program, index, f"{device.name} has no {fault}"))
    if errors:
        errors[-1].hint = "cqasm-bridge compile makes a program fit a device"
        raise combine_errors(errors)


def _faults(step: Instruction, device: Device, native: NativeGates) -> Iterator[str]:
    if step.condition or step.name == FLIP:
        yield "conditions"
    if step.name in GATES:
        if step.name not in device.gates:
            yield f"gate '{step.name}'"
        if step.modifiers:
            yield "gate modifiers"
        ways = (step.qubits, step.qubits[::-1]) if step.name in SYMMETRIC_GATES else (step.qubits,)
        if not any(map(native.is_along_edge, ways)):
            yield f"edge {'-'.join(map(str, step.qubits))}"
    elif step.name not in (ASM, FLIP) and not has_statement(device, step.name):
        yield f"'{step.name}'"
    elif step.name == MEASURE and step.params:
        yield "measurement along another axis than Z"
