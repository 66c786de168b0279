"""`U` and `CR` as rotations, by formula. At a generic angle, no search finds fewer."""

from __future__ import annotations

from collections.abc import Sequence
from math import pi, remainder, tau

from cqasm_bridge.ir.gates import AXIS_GATES
from cqasm_bridge.ir.instruction import Instruction, make_instruction
from cqasm_bridge.ir.text import snap_angle

#: Ry(θ), after k quarter turns about Z have been moved across it, as a rotation and a sign.
_TILTS = (("Ry", 1), ("Rx", 1), ("Ry", -1), ("Rx", -1))
#: Sums of larger angles would lose digits.
_LARGEST = 2 * tau

#: Gates, and the global phase that they leave out.
_Steps = tuple[list[Instruction], float]


def is_generic(name: str, params: Sequence[float]) -> bool:
    """Tell whether a gate is Rx, Ry or Rz by an angle that fixed gates cannot help with."""
    return name in AXIS_GATES and abs(remainder(params[0], pi / 4)) > 1e-12


def best_in_rotations(names: frozenset[str]) -> tuple[str, ...]:
    """Return those of U and CR for which a gate set has nothing shorter than `in_rotations`."""
    if "Rz" not in names or not names.isdisjoint(("Rn", "U")):
        return ()
    has_quarter_turns = names >= {"X90", "mX90", "Y90", "mY90"} and names.isdisjoint(("Rx", "Ry"))
    return ("U", "CR") if has_quarter_turns or names >= {"Rx", "Ry"} else ("CR",)


def in_rotations(gate: Instruction) -> _Steps | None:
    """Return a `U` or a `CR` as rotations and CNOTs, if its angle is generic."""
    name, qubits, params, modifiers, _, _, _ = gate
    if modifiers or max(map(abs, params)) > _LARGEST:
        return None
    if name == "U":
        return _euler_rotations(qubits, *params) if is_generic("Ry", params) else None
    half = params[0] / 2
    if not is_generic("Rz", (half,)):
        return None
    cnot = make_instruction(("CNOT", qubits, (), (), (), (), None))
    there, back = _rotation("Rz", qubits[1:], half), _rotation("Rz", qubits[1:], -half)
    return [there, cnot, back, cnot, _rotation("Rz", qubits[:1], half)], half / 2


def _euler_rotations(qubits: tuple[int, ...], theta: float, phi: float, lam: float) -> _Steps:
    """An outer angle of whole quarter turns moves across the tilt, and so needs no gate."""
    quarters = 0
    for angle in (-phi, lam):
        if abs(remainder(angle, pi / 2)) < 1e-13:
            quarters = round(angle / (pi / 2))
    name, sign = _TILTS[quarters % 4]
    phase, turns = (phi + lam) / 2, []
    for angle in (lam - quarters * pi / 2, phi + quarters * pi / 2):
        wrapped = snap_angle(remainder(angle, tau))
        phase += (angle - wrapped) / 2  # A whole turn is −1.
        turns.append([_rotation("Rz", qubits, wrapped)] if wrapped else [])
    return [*turns[0], _rotation(name, qubits, sign * theta), *turns[1]], phase


def _rotation(name: str, qubits: tuple[int, ...], angle: float) -> Instruction:
    return make_instruction((name, qubits, (angle,), (), (), (), None))
