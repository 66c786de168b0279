"""Estimates the chance that a shot has no error, which is what placement tries to raise.

A cost is minus the logarithm of such a chance, so that the costs of a program's parts add up.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from itertools import combinations

from cqasm_bridge.devices.calibration import Calibration, edge_error, has_failed, qubit_noise
from cqasm_bridge.devices.device import Device
from cqasm_bridge.ir.gates import GATES, Z_ROTATIONS
from cqasm_bridge.ir.instruction import MEASURE
from cqasm_bridge.ir.program import Program
from cqasm_bridge.noise.model import steps_with_idling

#: It outweighs any other cost, and is finite, so that fewer failed parts are still better.
_FAILED_COST = 1e9


class QubitUsage:
    """What a placed program asks of each qubit and each pair, and what that costs elsewhere."""

    def __init__(self, program: Program, device: Device, calibration: Calibration) -> None:
        self._calibration, self._cycle_time = calibration, device.cycle_time or 0.0
        self.qubits: set[int] = set()
        self.pairs: Counter[tuple[int, int]] = Counter()
        self._pulses: Counter[int] = Counter()
        self._measurements: Counter[int] = Counter()
        self._idling: dict[int, Counter[int]] = defaultdict(Counter)
        for step, idling in steps_with_idling(program, device):
            self.qubits.update(step.qubits)
            for qubit, cycles in idling:
                self._idling[qubit][cycles] += 1
            if step.name == MEASURE:
                self._measurements.update(step.qubits)
            elif len(step.qubits) > 1:
                self.pairs.update(combinations(sorted(step.qubits), 2))
            elif step.name in GATES and step.name not in Z_ROTATIONS:
                self._pulses.update(step.qubits)

    def qubit_cost(self, qubit: int, place: int) -> float:
        """Return the cost of doing one qubit's pulses, idling and measurements on another."""
        noise = qubit_noise(self._calibration, place)
        cost = self._pulses[qubit] * _cost(noise.gate_error)
        cost += self._measurements[qubit] * _cost(sum(noise.readout_error) / 2)
        for cycles, times in self._idling[qubit].items():
            seconds = cycles * self._cycle_time
            left = math.exp(-seconds / noise.t1) + 2 * math.exp(-seconds / noise.t2)
            cost += times * _cost((3 - left) / 6)
        return cost + _FAILED_COST * noise.failed

    def pair_cost(self, pair: tuple[int, int], places: tuple[int, int]) -> float:
        """Return the cost of doing one pair's gates on another."""
        cost = self.pairs[pair] * _cost(edge_error(self._calibration, *places))
        return cost + _FAILED_COST * has_failed(self._calibration, places)

    def cost(self) -> float:
        """Return the cost of the program where it is."""
        on_qubits = sum(self.qubit_cost(qubit, qubit) for qubit in self.qubits)
        return on_qubits + sum(self.pair_cost(pair, pair) for pair in self.pairs)


def estimated_success(program: Program, device: Device, calibration: Calibration) -> float:
    """Return the product of the fidelities of every gate, idle stretch and measurement."""
    return math.exp(-QubitUsage(program, device, calibration).cost())


def _cost(error: float) -> float:
    return -math.log(max(1 - error, 1e-12))
