"""The Cirq gate for each thing that a cQASM gate can do."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import pi

import cirq

from cqasm_bridge.ir.gates import Action
from cqasm_bridge.ir.interactions import EXCHANGE
from cqasm_bridge.ir.parameters import Angle, is_symbolic, scaled
from cqasm_bridge.ir.resolution import canonical_instruction, matrix_of, power_angle, rotation_of
from cqasm_bridge.ir.rotation import X_AXIS, Y_AXIS, Z_AXIS, Axis, euler_angles, wrap_angle

#: By controls and base gate.
FIXED: dict[tuple[int, str], cirq.Gate] = {
    (0, "I"): cirq.I,
    (0, "H"): cirq.H,
    (0, "X"): cirq.X,
    (0, "Y"): cirq.Y,
    (0, "Z"): cirq.Z,
    (0, "SWAP"): cirq.SWAP,
    (0, "ISWAP"): cirq.ISWAP,
    (0, "SqrtISWAP"): cirq.SQRT_ISWAP,
    (0, "SqrtSWAP"): cirq.SwapPowGate(exponent=0.5),
    (0, "InvSqrtSWAP"): cirq.SwapPowGate(exponent=-0.5),
    (0, "MS"): cirq.ms(-pi / 4),
    (1, "SWAP"): cirq.CSWAP,
}
#: Powers of a Pauli, by controls and axis.
POWERS: dict[tuple[int, Axis], Callable[..., cirq.Gate]] = {
    (0, X_AXIS): cirq.XPowGate,
    (0, Y_AXIS): cirq.YPowGate,
    (0, Z_AXIS): cirq.ZPowGate,
    (1, X_AXIS): cirq.CXPowGate,
    (1, Z_AXIS): cirq.CZPowGate,
    (2, X_AXIS): cirq.CCXPowGate,
    (2, Z_AXIS): cirq.CCZPowGate,
}
if hasattr(cirq, "CYPowGate"):  # Cirq 1.6 has a controlled power of Y instead.
    POWERS |= {(1, Y_AXIS): cirq.CYPowGate, (2, Y_AXIS): cirq.CCYPowGate}
ROTATIONS: dict[str, Callable[..., cirq.Gate]] = {"Rx": cirq.Rx, "Ry": cirq.Ry, "Rz": cirq.Rz}
PAULI_PAIRS: dict[str, Callable[..., cirq.Gate]] = {
    "rxx": cirq.XXPowGate,
    "ryy": cirq.YYPowGate,
    "rzz": cirq.ZZPowGate,
}

#: Cirq divides angles by π, which costs digits of larger ones.
_LARGEST_ANGLE = 1000.0


def gate_for(action: Action) -> tuple[cirq.Gate, float] | None:
    """Return Cirq's gate for an action and the global phase that it leaves out, if there is one."""
    controls, name, params, phase = action
    if not phase and (controls, name) in FIXED:
        return FIXED[controls, name], 0.0
    angle = None if name == "I" or (name in ROTATIONS and not phase) else power_angle(action)
    if angle is not None and (power := POWERS.get((controls, rotation_of(action).axis))):
        return power(exponent=_half_turns(angle)), 0.0
    if controls:
        base = gate_for(action._replace(controls=0))
        assert base is not None
        gate = cirq.MatrixGate(matrix_of(action), name=_label(action)) if base[1] else base[0]
        return cirq.ControlledGate(gate, num_controls=controls), 0.0
    if name in ROTATIONS:
        return ROTATIONS[name](rads=reduce_angle(params[0])), phase
    if (0, name) in FIXED:
        return FIXED[0, name], phase
    matrix = matrix_of(action)
    if len(matrix) > 2:
        return None
    theta, phi, lam, gamma = euler_angles(matrix)
    gate = cirq.PhasedXZGate(
        x_exponent=theta / pi, z_exponent=(phi + lam) / pi, axis_phase_exponent=0.5 - lam / pi
    )
    return gate, gamma - theta / 2


def reduce_angle(angle: float) -> float:
    """Return an angle less whole periods of 4π, if it is large."""
    return angle if is_symbolic(angle) or abs(angle) < _LARGEST_ANGLE else 2 * wrap_angle(angle / 2)


def interaction_gate(name: str, params: Sequence[float]) -> cirq.Gate:
    """Return Cirq's gate for one of `INTERACTIONS`, with the same phase."""
    if name != EXCHANGE:
        return PAULI_PAIRS[name](exponent=_half_turns(params[0]), global_shift=-0.5)
    exponent = -_half_turns(params[0])
    if not params[1]:
        return cirq.ISwapPowGate(exponent=exponent)
    return cirq.PhasedISwapPowGate(phase_exponent=_half_turns(params[1]) / 2, exponent=exponent)


def _half_turns(angle: float) -> Angle:
    return scaled(angle, 1 / pi) if is_symbolic(angle) else reduce_angle(angle) / pi


def _label(action: Action) -> str:
    shown = canonical_instruction(action._replace(controls=0), ())
    return f"{shown.name}({','.join(f'{number:.3g}' for number in shown.params)})"
