"""The Qiskit gate for each thing that a cQASM gate can do."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import pi

from qiskit.circuit import CircuitInstruction, Gate, ParameterExpression, Qubit
from qiskit.circuit.library import MCPhaseGate, MCXGate

from cqasm_bridge.ir.gates import AXIS_GATES, GATES, Action, phase_shift
from cqasm_bridge.ir.parameters import Angle
from cqasm_bridge.ir.resolution import matrix_of, resolve, rotation_of, shift_angle
from cqasm_bridge.ir.rotation import euler_angles, vanishes
from cqasm_bridge.qiskit_interop.standard import gate_object, maker

#: Gates that are a Qiskit gate at particular angles: its name, those angles, and a global phase.
SPECIAL_ANGLES: dict[str, tuple[str, tuple[float, ...], float]] = {
    "Y90": ("ry", (pi / 2,), pi / 4),
    "mY90": ("ry", (-pi / 2,), -pi / 4),
    "MS": ("rxx", (-pi / 2,), 0.0),
    "SqrtISWAP": ("xx_plus_yy", (-pi / 2, 0.0), 0.0),
}

#: By controls and base gate. Aer lacks ch, cs and csdg, so those become cu and cp.
CONTROLLED: dict[tuple[int, str], str] = {
    (1, "X"): "cx",
    (1, "Y"): "cy",
    (1, "Z"): "cz",
    (1, "X90"): "csx",
    (1, "Rx"): "crx",
    (1, "Ry"): "cry",
    (1, "Rz"): "crz",
    (1, "SWAP"): "cswap",
    (2, "X"): "ccx",
    (2, "Z"): "ccz",
}

_Converted = tuple[list[CircuitInstruction], float]


def instructions_for(
    action: Action, qubits: Sequence[Qubit], angle: Callable[[Angle], ParameterExpression | float]
) -> _Converted:
    """Return Qiskit's instructions for an action, and the global phase that they leave out.

    `angle` makes one of our angles into Qiskit's.
    """
    controls, name, params, phase = action

    def standard(name: str, angles: Sequence[float]) -> list[CircuitInstruction]:
        return [maker(name)(qubits, [*map(angle, angles)])]

    if not phase and (controls, name) in CONTROLLED:
        return standard(CONTROLLED[controls, name], params), 0.0
    if (controls or phase) and (shift := shift_angle(action)) is not None:
        if controls > 1:
            return [CircuitInstruction(MCPhaseGate(angle(shift), controls), qubits)], 0.0
        return standard("cp" if controls else "p", [shift]), 0.0
    if controls == 1:
        return standard("cu", _u_angles(action)), 0.0
    if controls:
        return _with_many_controls(action, qubits, angle), 0.0
    if GATES[name].steps and not GATES[name].qiskit and name not in SPECIAL_ANGLES:
        parts = [
            instructions_for(resolve(step), [qubits[index] for index in step.qubits], angle)
            for step in GATES[name].steps
        ]
        return [item for items, _ in parts for item in items], GATES[name].steps_phase
    plain, angles, phase = _uncontrolled(action)
    return [] if name == "I" and phase else standard(plain, angles), phase


def _uncontrolled(action: Action) -> tuple[str, Sequence[float], float]:
    if qiskit_name := GATES[action.name].qiskit:
        return qiskit_name, action.params, action.phase
    if action.name in SPECIAL_ANGLES:
        name, angles, phase = SPECIAL_ANGLES[action.name]
        return name, angles, phase + action.phase
    *euler, phase = _u_angles(action)
    return "u", euler, phase


def _u_angles(action: Action) -> Sequence[float]:
    if action.name == "U":
        return (*action.params, action.phase)
    if action.name in AXIS_GATES and rotation_of(action).is_symbolic:
        (theta,), phase = action.params, action.phase
        if action.name == "Rz":
            return 0.0, 0.0, theta, phase - theta / 2
        return (theta, -pi / 2, pi / 2, phase) if action.name == "Rx" else (theta, 0.0, 0.0, phase)
    return euler_angles(matrix_of(action))


def _with_many_controls(
    action: Action, qubits: Sequence[Qubit], angle: Callable[[Angle], ParameterExpression | float]
) -> list[CircuitInstruction]:
    if action == Action(action.controls, "X"):
        return [CircuitInstruction(MCXGate(action.controls), qubits)]
    name, angles, phase = _uncontrolled(action)
    gate: Gate = gate_object(name, [*map(angle, angles)]).control(action.controls, annotated=False)
    instructions = [CircuitInstruction(gate, qubits)]
    if not vanishes(phase):
        shift = phase_shift(action.controls - 1, phase)
        instructions += instructions_for(shift, qubits[: action.controls], angle)[0]
    return instructions
