"""What the fast route remembers. It holds until a name is defined."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.readers.builder import ResolvedStatement
from cqasm_bridge.readers.fast.forms import Form
from cqasm_bridge.readers.fast.numbers import Gate
from cqasm_bridge.readers.fast.words import WordCache
from cqasm_bridge.readers.parser import Reduction

_MAX_ENTRIES, _MAX_SHARED_ENTRIES = 100_000, 5_000


@dataclass
class Tables:
    """One table for each kind of entry.

    Attributes:
        is_shared: Whether other texts use them too.
        words: By their text.
        instructions: By shape, for a statement of one instruction and no literals.
        gates: By shape, for a statement of one instruction with literals.
        broadcasts: By shape, for any other statement without literals.
        forms: By skeleton, and also by literals if those must stay as they are.
        headers: By shape and literals, for the version and the declarations.
    """

    is_shared: bool = False
    words: WordCache = field(default_factory=WordCache)
    instructions: dict[str, Instruction] = field(default_factory=dict)
    gates: dict[str, Gate] = field(default_factory=dict)
    broadcasts: dict[str, ResolvedStatement | list[Instruction]] = field(default_factory=dict)
    forms: dict[str | tuple[str, ...], Form] = field(default_factory=dict)
    headers: dict[tuple[str, ...], Reduction] = field(default_factory=dict)

    def forget_if_full(self) -> None:
        """Empty the tables, in place, if they have grown large: some files' shapes never repeat."""
        most = _MAX_SHARED_ENTRIES if self.is_shared else _MAX_ENTRIES
        tables: list[Any] = [self.words, self.instructions, self.gates, self.broadcasts]
        tables += self.forms, self.headers
        if sum(map(len, tables)) > most:
            for table in tables:
                table.clear()


@lru_cache(maxsize=64)
def shared_tables(_options: Hashable, _definitions: str) -> Tables:
    """Return the tables of all short texts that have these options and definitions."""
    return Tables(is_shared=True)
