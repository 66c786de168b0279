"""The gate table. Checking, simulation, conversion and the gate reference all read it."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import pi
from typing import NamedTuple

import numpy as np

from cqasm_bridge.ir.instruction import CTRL, MEASURE, Instruction
from cqasm_bridge.ir.parameters import scaled
from cqasm_bridge.ir.rotation import X_AXIS, Y_AXIS, Z_AXIS, Axis, Matrix, Rotation, unit


class Action(NamedTuple):
    """What a gate does: exp(i·phase) times a base gate, on the qubits after the controls."""

    controls: int
    name: str
    params: tuple[float, ...] = ()
    phase: float = 0.0


@dataclass(frozen=True)
class Gate:
    """One named gate. A base gate has a `matrix`; any other has an `action` on a base gate.

    Attributes:
        standard: Whether it is in the standard set, which every cQASM 3 tool takes.
        qiskit: The name of Qiskit's gate with the same operands, parameters and matrix.
        matrix: From parameters to the matrix, the first operand being the lowest bit.
        rotation: The same, as a rotation, for one-qubit gates.
        steps: The gate in standard gates, times exp(i·steps_phase).
    """

    name: str
    meaning: str
    standard: bool = True
    num_qubits: int = 1
    parameters: tuple[str, ...] = ()
    qiskit: str | None = None
    matrix: Callable[..., Matrix] | None = None
    rotation: Callable[..., Rotation] | None = None
    action: Callable[..., Action] | None = None
    steps: tuple[Instruction, ...] = ()
    steps_phase: float = 0.0


_Rows = Sequence[Sequence[complex]]
_R = math.sqrt(0.5)
_P, _M = 0.5 + 0.5j, 0.5 - 0.5j


def _constant(rows: _Rows) -> Callable[[], Matrix]:
    matrix = np.array(rows, dtype=np.complex128)
    matrix.flags.writeable = False
    return lambda: matrix


def _fixed(
    name: str, meaning: str, qiskit: str | None, axis: Axis, angle: float, rows: _Rows
) -> Gate:
    rotation = Rotation(axis, angle, angle / 2)
    return Gate(name, meaning, qiskit=qiskit, matrix=_constant(rows), rotation=lambda: rotation)


def _turning(
    name: str,
    meaning: str,
    qiskit: str | None,
    parameters: tuple[str, ...],
    rotation: Callable[..., Rotation],
) -> Gate:
    def matrix(*params: float) -> Matrix:
        return rotation(*params).matrix()

    return Gate(name, meaning, True, 1, parameters, qiskit, matrix, rotation)


def _derived(
    name: str, meaning: str, qiskit: str, controls: int, base: str, *, standard: bool = False
) -> Gate:
    action = Action(controls, base)
    num_qubits = controls + (2 if base == "SWAP" else 1)
    return Gate(name, meaning, standard, num_qubits, qiskit=qiskit, action=lambda: action)


def _pair(
    name: str,
    meaning: str,
    qiskit: str | None,
    rows: _Rows,
    steps: Sequence[Instruction],
    phase: float = 0.0,
) -> Gate:
    standard = name == "SWAP"
    matrix = _constant(rows)
    return Gate(
        name, meaning, standard, 2, (), qiskit, matrix, steps=tuple(steps), steps_phase=phase
    )


def _on(name: str, *qubits: int) -> Instruction:
    return Instruction(name, qubits)


def _exchange(name: str, *params: float) -> tuple[Instruction, ...]:
    """Apply a one-qubit gate to the span of |01> and |10>."""
    return _on("CNOT", 0, 1), Instruction(name, (1, 0), params, (CTRL,)), _on("CNOT", 0, 1)


def _u(theta: float, phi: float, lam: float) -> Matrix:
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    left, right = cmath.exp(1j * phi), cmath.exp(1j * lam)
    return np.array([[cos, -right * sin], [left * sin, left * right * cos]])


def phase_shift(controls: int, angle: float) -> Action:
    """Return diag(1, exp(i·angle)) under controls."""
    return Action(controls, "Rz", (angle,), scaled(angle, 0.5))


_TABLE = (
    _fixed("I", "identity", "id", Z_AXIS, 0.0, [[1, 0], [0, 1]]),
    _fixed("H", "Hadamard", "h", (_R, 0.0, _R), pi, [[_R, _R], [_R, -_R]]),
    _fixed("X", "Pauli X", "x", X_AXIS, pi, [[0, 1], [1, 0]]),
    _fixed("Y", "Pauli Y", "y", Y_AXIS, pi, [[0, -1j], [1j, 0]]),
    _fixed("Z", "Pauli Z", "z", Z_AXIS, pi, [[1, 0], [0, -1]]),
    _fixed("S", "diag(1, i)", "s", Z_AXIS, pi / 2, [[1, 0], [0, 1j]]),
    _fixed("Sdag", "diag(1, −i)", "sdg", Z_AXIS, -pi / 2, [[1, 0], [0, -1j]]),
    _fixed("T", "diag(1, exp(iπ/4))", "t", Z_AXIS, pi / 4, [[1, 0], [0, _R + _R * 1j]]),
    _fixed("Tdag", "diag(1, exp(−iπ/4))", "tdg", Z_AXIS, -pi / 4, [[1, 0], [0, _R - _R * 1j]]),
    _fixed("X90", "exp(iπ/4) Rx(π/2)", "sx", X_AXIS, pi / 2, [[_P, _M], [_M, _P]]),
    _fixed("mX90", "exp(−iπ/4) Rx(−π/2)", "sxdg", X_AXIS, -pi / 2, [[_M, _P], [_P, _M]]),
    _fixed("Y90", "exp(iπ/4) Ry(π/2)", None, Y_AXIS, pi / 2, [[_P, -_P], [_P, _P]]),
    _fixed("mY90", "exp(−iπ/4) Ry(−π/2)", None, Y_AXIS, -pi / 2, [[_M, _M], [-_M, _M]]),
    _turning("Rx", "exp(−iθX/2)", "rx", ("θ",), lambda theta: Rotation(X_AXIS, theta)),
    _turning("Ry", "exp(−iθY/2)", "ry", ("θ",), lambda theta: Rotation(Y_AXIS, theta)),
    _turning("Rz", "exp(−iθZ/2)", "rz", ("θ",), lambda theta: Rotation(Z_AXIS, theta)),
    _turning(
        "Rn",
        "exp(iφ) exp(−iθ n·σ/2), n being (x, y, z) normalised",
        None,
        ("x", "y", "z", "θ", "φ"),
        lambda x, y, z, theta, phi: Rotation(unit(x, y, z), theta, phi),
    ),
    _derived("CNOT", "controlled X", "cx", 1, "X", standard=True),
    _derived("CZ", "controlled Z", "cz", 1, "Z", standard=True),
    Gate(
        "CR",
        "diag(1, 1, 1, exp(iθ))",
        num_qubits=2,
        parameters=("θ",),
        qiskit="cp",
        action=lambda theta: phase_shift(1, theta),
    ),
    Gate(
        "CRk",
        "CR(2π/2^k), k an integer",
        num_qubits=2,
        parameters=("k",),
        # Every k below 1 gives whole turns, which a huge double could not hold exactly.
        action=lambda k: phase_shift(1, math.ldexp(math.tau, -max(k, 0))),
    ),
    _pair(
        "SWAP",
        "exchanges two qubits",
        "swap",
        [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]],
        [_on("CNOT", 0, 1), _on("CNOT", 1, 0), _on("CNOT", 0, 1)],
    ),
    _derived("Z90", "S", "s", 0, "S"),
    _derived("mZ90", "Sdag", "sdg", 0, "Sdag"),
    Gate(
        "U",
        "exp(i(φ+λ)/2) Rz(φ) Ry(θ) Rz(λ)",
        standard=False,
        parameters=("θ", "φ", "λ"),
        qiskit="u",
        matrix=_u,
        rotation=lambda *angles: Rotation.from_matrix(_u(*angles)),
    ),
    _derived("CV", "controlled X90", "csx", 1, "X90"),
    _derived("CY", "controlled Y", "cy", 1, "Y"),
    _pair(
        "DCNOT",
        "CNOT a, b; then CNOT b, a",
        "dcx",
        [[1, 0, 0, 0], [0, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0]],
        [_on("CNOT", 0, 1), _on("CNOT", 1, 0)],
    ),
    _pair(
        "ECR",
        "echoed cross-resonance",
        "ecr",
        [[0, _R, 0, _R * 1j], [_R, 0, -_R * 1j, 0], [0, _R * 1j, 0, _R], [-_R * 1j, 0, _R, 0]],
        [_on("S", 0), _on("X90", 1), _on("CNOT", 0, 1), _on("X", 0)],
        -pi / 4,
    ),
    _pair(
        "ISWAP",
        "SWAP with a factor i on the exchanged states",
        "iswap",
        [[1, 0, 0, 0], [0, 0, 1j, 0], [0, 1j, 0, 0], [0, 0, 0, 1]],
        [_on("S", 0), _on("S", 1), _on("H", 0), _on("CNOT", 0, 1), _on("CNOT", 1, 0), _on("H", 1)],
    ),
    _pair(
        "SqrtISWAP",
        "principal root of ISWAP",
        None,
        [[1, 0, 0, 0], [0, _R, _R * 1j, 0], [0, _R * 1j, _R, 0], [0, 0, 0, 1]],
        _exchange("Rx", -pi / 2),
    ),
    _pair(
        "SqrtSWAP",
        "principal root of SWAP",
        None,
        [[1, 0, 0, 0], [0, _P, _M, 0], [0, _M, _P, 0], [0, 0, 0, 1]],
        _exchange("X90"),
    ),
    _pair(
        "InvSqrtSWAP",
        "inverse of SqrtSWAP",
        None,
        [[1, 0, 0, 0], [0, _M, _P, 0], [0, _P, _M, 0], [0, 0, 0, 1]],
        _exchange("mX90"),
    ),
    _pair(
        "MS",
        "exp(iπ XX/4), Mølmer–Sørensen",
        None,
        [[_R, 0, 0, _R * 1j], [0, _R, _R * 1j, 0], [0, _R * 1j, _R, 0], [_R * 1j, 0, 0, _R]],
        [_on("H", 0), _on("CNOT", 0, 1), _on("Sdag", 0), _on("mX90", 1), _on("H", 0)],
        pi / 4,
    ),
    _pair(
        "M",
        "S a; S b; H b; CNOT b, a",
        None,
        [[_R, 0, _R * 1j, 0], [0, _R * 1j, 0, -_R], [0, _R * 1j, 0, _R], [_R, 0, -_R * 1j, 0]],
        [_on("S", 0), _on("S", 1), _on("H", 1), _on("CNOT", 1, 0)],
    ),
    _derived("CCX", "X with two controls", "ccx", 2, "X"),
    _derived("CCNOT", "CCX", "ccx", 2, "X"),
    _derived("CSWAP", "controlled SWAP", "cswap", 1, "SWAP"),
)

GATES: dict[str, Gate] = {gate.name: gate for gate in _TABLE}

#: The rotations about X, Y and Z.
AXIS_GATES: dict[str, Axis] = {"Rx": X_AXIS, "Ry": Y_AXIS, "Rz": Z_AXIS}
#: The same rotations, by their axes.
GATES_BY_AXIS: dict[tuple[float, ...], str] = {axis: name for name, axis in AXIS_GATES.items()}

#: The gates about Z. A chip does them by shifting the phase of later pulses, and plays none.
Z_ROTATIONS = frozenset({"Z", "S", "Sdag", "T", "Tdag", "Z90", "mZ90", "Rz"})

#: Our name for each Qiskit gate that differs in name only. The first of two synonyms wins.
QISKIT_NAMES = {gate.qiskit: gate.name for gate in reversed(_TABLE) if gate.qiskit}


def has_zero_axis(name: str, params: Sequence[float]) -> bool:
    """Tell whether a gate or a measurement is about the axis (0, 0, 0), which has no direction."""
    return name in ("Rn", MEASURE) and not any(params[:3])
