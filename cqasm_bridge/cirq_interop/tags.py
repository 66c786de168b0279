"""Tags that carry what Cirq has no word for. They are plain strings, so JSON needs no resolver."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence

from cqasm_bridge.ir.registers import IDENTIFIER, Register

#: On an identity: it only keeps an idle qubit in the circuit.
IDLE = "cqasm:idle"
#: On an identity: a barrier across its qubits.
BARRIER = "cqasm:barrier"
#: On a measurement: a later one under the same key replaces it, as in cQASM.
OVERWRITTEN = "cqasm:overwritten"

_WAIT = re.compile(r"cqasm:wait\(([0-9]{1,19})\)")
_DECLARATIONS = "cqasm:declare "
_DECLARATION = re.compile(rf"(qubit|bit)\[([1-9][0-9]{{0,17}})\] ({IDENTIFIER})")


def wait(cycles: int) -> str:
    """Return the tag that makes an identity a wait of unknown duration."""
    return f"cqasm:wait({cycles})"


def cycles_in(tags: Iterable[Hashable]) -> int | None:
    """Return the cycles of a `wait` tag, if there is one."""
    matches = (_WAIT.fullmatch(tag) for tag in tags if isinstance(tag, str))
    return next((min(int(match[1]), 2**63 - 1) for match in matches if match), None)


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
