"""One of the service's backends, as its list describes it."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from enum import Enum
from typing import Any

from cqasm_bridge.devices.catalogue import from_backend_type
from cqasm_bridge.devices.device import Device
from cqasm_bridge.errors import CqasmError, quote, reported_as
from cqasm_bridge.ir.instruction import MEASURE


class KeyKind(Enum):
    """What the characters of a backend's keys stand for."""

    #: The bit register, as on hardware.
    BITS = "bits"
    #: Each qubit's last outcome, whichever bit it went to, as on the QX emulator.
    QUBITS = "qubits"
    #: All qubits at the end, the first on the left, as on the Ry emulator. It takes no `measure`.
    FINAL_QUBITS = "final qubits"


_EMULATORS = {"qx": KeyKind.QUBITS, "ry": KeyKind.FINAL_QUBITS}


class BackendType:
    """The fields that we use. The client's own model refuses a status that it does not know."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        self._fields = fields
        self.id: int = fields["id"]
        self.name: str = fields["name"]
        self.num_qubits: int = fields["nqubits"]
        self.status = str(fields["status"])
        self.is_offline = self.status == "offline" or not fields["enabled"]
        self.is_hardware = bool(fields["is_hardware"])
        self.reports_shots = bool(fields["supports_raw_data"])
        self.batch_size: int = max(fields["max_jobs_per_batch_job"], 1)
        self.queue_limit: int = fields["batchjobs_per_queue_limit"]
        self.time_limit: float = fields.get("job_execution_time_limit") or math.inf
        contents = (message.get("content") for message in fields["messages"].values())
        self.messages = [str(content) for content in contents if content]

    def device(self) -> Device:
        """Return what programs are compiled for."""
        with reported_as(f"cannot use the description of {quote(self.name)}"):
            device = from_backend_type(self._fields)
        if self._emulator() is not KeyKind.FINAL_QUBITS:
            return device
        # It measures by itself. A list that names a statement also rules out the others.
        if MEASURE in device.gates:
            return device
        return replace(device, gates=(*device.gates, MEASURE))

    def keys(self) -> KeyKind:
        """Return what its keys list. The name decides: the Ry emulator is listed as hardware."""
        if keys := self._emulator():
            return keys
        if not self.is_hardware:
            raise CqasmError(f"it is not known what the keys of {quote(self.name)} mean")
        return KeyKind.BITS

    def _emulator(self) -> KeyKind | None:
        words = re.findall("[a-z]+", self.name.lower())
        return next((_EMULATORS[word] for word in words if word in _EMULATORS), None)
