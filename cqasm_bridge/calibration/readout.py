"""Readout: how often a qubit that is 0 reads 1, and one that is 1 reads 0."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cqasm_bridge.backends.result import Result
from cqasm_bridge.calibration.experiment import (
    Experiment,
    PartialCalibration,
    frequencies,
    in_parallel,
)
from cqasm_bridge.devices.device import Device
from cqasm_bridge.ir.instruction import Instruction

#: A qubit whose two states read more alike than this is dead.
_LEAST_CONTRAST = 0.2


def readout_experiment(device: Device, qubits: Sequence[int]) -> Experiment:
    """Measure every qubit at 0, and after an X."""

    def analyse(results: Sequence[Result], findings: PartialCalibration) -> None:
        at_0, at_1 = results
        for qubit in qubits:
            high, low = frequencies(at_0, [qubit])[1], frequencies(at_1, [qubit])[0]
            if 1 - high - low < max(_LEAST_CONTRAST, min(2 / math.sqrt(at_1.shots), 0.5)):
                findings.fail(qubit, "it reads much the same after an X as without one")
            else:
                findings.record(qubit, readout_error=(float(high), float(low)))

    programs = [in_parallel(steps, qubits, device) for steps in ([], [Instruction("X")])]
    return Experiment("readout", programs, analyse)
