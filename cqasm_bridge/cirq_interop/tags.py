"""Tags that carry what Cirq has no word for. They are plain strings, so JSON needs no resolver."""

from __future__ import annotations

import json
import re
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress

from cqasm_bridge.ir.durations import Ticks
from cqasm_bridge.ir.registers import IDENTIFIER, Register

#: On an identity: it only keeps an idle qubit in the circuit.
IDLE = "cqasm:idle"
#: On an identity: a barrier across its qubits.
BARRIER = "cqasm:barrier"
#: On an identity, beside the tag with its length, so that an optimiser can be told to skip all.
WAIT = "cqasm:wait"
#: On a measurement: a later one under the same key replaces it, as in cQASM.
OVERWRITTEN = "cqasm:overwritten"

_WAIT = re.compile(r"cqasm:wait\(([0-9]{1,19})( dt)?\)")
_PARAMETERS = "cqasm:parameters "
_DECLARATIONS = "cqasm:declare "
_DECLARATION = re.compile(rf"(qubit|bit)\[([1-9][0-9]{{0,17}})\] ({IDENTIFIER})")


def wait(length: float) -> str:
    """Return the tag that makes an identity a wait of cycles, or of Qiskit's `dt`."""
    return f"cqasm:wait({int(length)}{' dt' if isinstance(length, Ticks) else ''})"


def wait_length(tags: Iterable[Hashable]) -> int | None:
    """Return the length in a `wait` tag, if there is one."""
    for tag in tags:
        if isinstance(tag, str) and (match := _WAIT.fullmatch(tag)):
            count = min(int(match[1]), 2**63 - 1)
            return Ticks(count) if match[2] else count
    return None


def declarations(qubit_registers: Sequence[Register], bit_registers: Sequence[Register]) -> str:
    """Return the circuit tag that lists the registers."""
    kinds = (("qubit", qubit_registers), ("bit", bit_registers))
    parts = (f"{kind}[{size}] {name}" for kind, registers in kinds for name, size in registers)
    return _DECLARATIONS + "; ".join(parts)


def declared(tags: Iterable[Hashable], kind: str) -> list[Register]:
    """Return the "qubit" or "bit" registers that a circuit's tags list."""
    for tag in tags:
        if isinstance(tag, str) and tag.startswith(_DECLARATIONS):
            found = _DECLARATION.findall(tag)
            return [Register(name, int(size)) for its_kind, size, name in found if its_kind == kind]
    return []


def parameters(names: Sequence[str]) -> str:
    """Return the circuit tag that gives the order of the parameters."""
    return _PARAMETERS + json.dumps(list(names), ensure_ascii=False)


def parameter_order(tags: Iterable[Hashable]) -> list[str]:
    """Return the names in a `parameters` tag, if there is one."""
    for tag in tags:
        if isinstance(tag, str) and tag.startswith(_PARAMETERS):
            with suppress(ValueError, TypeError, RecursionError):
                return [str(name) for name in json.loads(tag.removeprefix(_PARAMETERS))]
    return []
