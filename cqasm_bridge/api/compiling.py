"""The public functions about cQASM devices."""

from __future__ import annotations

import os
import secrets
from collections.abc import Sequence

from cqasm_bridge.backends.destination import chip_destination
from cqasm_bridge.compiler.compiled import Compiled
from cqasm_bridge.compiler.compiling import compile_programs
from cqasm_bridge.devices.calibration_file import CalibrationSource, calibration_for
from cqasm_bridge.devices.device import Device
from cqasm_bridge.errors import whole_number
from cqasm_bridge.inputs import Input, to_program
from cqasm_bridge.run_options import checked_run_options


def load_device(device: Device | str | os.PathLike[str]) -> Device:
    """Return a built-in device such as "tuna-17", the service's "qi:NAME", or a JSON file's."""
    described = chip_destination(device).device()
    assert described is not None
    return described


def compile_for(
    program: Input,
    device: Device | str | os.PathLike[str],
    *,
    optimization_level: int = 2,
    initial_layout: Sequence[int] | None = None,
    seed: int | None = None,
    defer_conditions: bool = False,
    calibration: CalibrationSource | None = None,
) -> Compiled:
    """Return a program in a device's gates, on its edges, and at its full width.

    Args:
        program: A `Program`, cQASM text, a path, or a circuit.
        device: A `Device`, or what `load_device` takes.
        optimization_level: That of Qiskit's transpiler, 0 to 3.
        initial_layout: The physical qubit for each of the program's qubits.
        seed: Makes placement and routing repeat.
        defer_conditions: Turn conditions into quantum controls, with spare qubits if need be.
        calibration: A `Calibration`, its path, or "typical". The qubits are then chosen by their
            estimated success, which the result shows.
    """
    described = load_device(device)
    options = checked_run_options(
        optimization_level=whole_number("optimization_level", optimization_level, 0, 3),
        initial_layout=initial_layout,
        seed=secrets.randbits(62) if seed is None else seed,
        defer_conditions=defer_conditions,
        calibration=None if calibration is None else calibration_for(calibration, described),
    )
    imported = to_program(program, evolution="formula", to_run=True)
    (compiled,) = compile_programs([imported], described, options)
    return compiled
