"""Registers, and the rules for their names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cqasm_bridge.ir.instruction import NAMED_AXES

KEYWORDS = frozenset(
    {"version", "qubit", "bit", "reset", "init", "barrier", "wait", "asm", "inv", "pow", "ctrl"}
    | {"true", "false", *NAMED_AXES}
)
RESERVED = KEYWORDS | {"pi", "tau", "eu"}
IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_]*+"


class Register(NamedTuple):
    """A named row of qubits or bits."""

    name: str
    size: int


def spans(registers: Iterable[Register]) -> dict[str, range]:
    """Return each register's flat indices."""
    found, start = {}, 0
    for name, size in registers:
        found[name] = range(start, start + size)
        start += size
    return found


def element_names(registers: Iterable[Register]) -> list[str]:
    """Return `name[index]` for each flat index."""
    return [f"{name}[{index}]" for name, size in registers for index in range(size)]


def is_identifier(name: str) -> bool:
    """Tell whether cQASM 3 takes `name` for a register."""
    return name not in RESERVED and name.isascii() and name.isidentifier()


def with_identifiers(
    qubit_registers: Sequence[Register], bit_registers: Sequence[Register]
) -> tuple[tuple[Register, ...], tuple[Register, ...]]:
    """Give registers from outside valid, distinct names. A name that is both already stays."""
    registers = [*qubit_registers, *bit_registers]
    valid = {name for name, _ in registers if is_identifier(name)}
    taken: set[str] = set()
    suffixes: dict[str, int] = {}
    renamed = []
    for name, size in registers:
        if name not in valid or name in taken:
            name = stem = _mended(name)
            while name in valid or name in taken:
                suffixes[stem] = suffixes.get(stem, 1) + 1
                name = f"{stem}_{suffixes[stem]}"
        taken.add(name)
        renamed.append(Register(name, size))
    return tuple(renamed[: len(qubit_registers)]), tuple(renamed[len(qubit_registers) :])


def _mended(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = "_".join(re.findall(r"\w+", letters)) or "r"
    if stem[0].isdigit():
        return f"_{stem}"
    return f"{stem}_" if stem in RESERVED else stem


def outcome_key(outcome: int, width: int) -> str:
    """Spell an outcome with all its bits, the first on the right."""
    return format(outcome, f"0{width}b") if width else ""
