"""Two things that have changed on real chips: whether angles are rounded, and the sign of Rx."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cqasm_bridge.backends.result import Result
from cqasm_bridge.calibration.experiment import Experiment, PartialCalibration, in_parallel
from cqasm_bridge.devices.device import Device
from cqasm_bridge.ir.instruction import Instruction

#: A chip whose steps are finer than this many to a half turn loses nothing that we could measure.
_MAX_PULSES = 1000


def rounding_experiment(device: Device, qubits: Sequence[int], step: float) -> Experiment:
    """Make a half turn out of rotations that are each too small to survive rounding."""
    count = min(math.ceil(math.pi / (0.4 * step)), _MAX_PULSES)
    program = in_parallel([Instruction("Ry", params=(math.pi / count,))] * count, qubits, device)

    def analyse(results: Sequence[Result], findings: PartialCalibration) -> None:
        ones = [findings.probability(results[0], [q], 1).value for q in findings.readable()]
        findings.rounds_angles = sum(ones) < len(ones) / 2

    return Experiment("the rounding of angles", [program], analyse)


def sign_experiment(device: Device, qubits: Sequence[int]) -> Experiment:
    """Turn about X, Z and Y, which leads back to 0 if Rx turns the right way, and else to 1."""
    turns = {"Rx": math.pi / 2, "Rz": math.pi / 2, "Ry": -math.pi / 2}
    steps = [Instruction(name, params=(angle,)) for name, angle in turns.items()]

    def analyse(results: Sequence[Result], findings: PartialCalibration) -> None:
        for qubit in findings.readable():
            one = findings.probability(results[0], [qubit], 1)
            if one.value > 0.5 + 3 * one.error:
                problem = "Rx turns the wrong way, so programs with Rx or X90 give other outcomes"
                findings.problems[problem].append(f"qubit {qubit}")

    return Experiment("the sign of Rx", [in_parallel(steps, qubits, device)], analyse)
