"""What the fast route remembers. It holds until a name is defined.

A statement's *shape* is its text less its literals, `Rx() q[3]`, and its *skeleton* is its shape
less its subscripts, `Rx() q[]`.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.readers.assembly import Placement
from cqasm_bridge.readers.fast.forms import Form
from cqasm_bridge.readers.fast.single import ComputedGate, OpenGate, SingleForm
from cqasm_bridge.readers.fast.subscripts import Elements
from cqasm_bridge.readers.parser import Reduction
from cqasm_bridge.readers.selection import Selection

_MOST_ENTRIES, _MOST_SHARED_ENTRIES = 100_000, 5_000


class Variants(NamedTuple):
    """The forms of one skeleton, which have the same holes, by their fixed parts."""

    first: Form
    forms: dict[tuple[str, ...], Form]


@dataclass
class Tables:
    """One table for each kind of entry.

    Attributes:
        is_shared: Whether other texts use them too.
        instructions: By shape, for a statement of one instruction and no literals.
        open_gates: By shape.
        computed_gates: By shape.
        placements: By shape, for any other statement without literals.
        blanks: The shapes that are empty.
        single_forms: By skeleton.
        variants: By skeleton.
        elements: By register.
        headers: By shape and literals, for the version and the declarations.
    """

    is_shared: bool = False
    instructions: dict[str, Instruction] = field(default_factory=dict)
    open_gates: dict[str, OpenGate] = field(default_factory=dict)
    computed_gates: dict[str, ComputedGate] = field(default_factory=dict)
    placements: dict[str, Placement] = field(default_factory=dict)
    blanks: set[str] = field(default_factory=set)
    single_forms: dict[str, SingleForm] = field(default_factory=dict)
    variants: dict[str, Variants] = field(default_factory=dict)
    elements: dict[Selection, Elements] = field(default_factory=dict)
    headers: dict[tuple[str, ...], Reduction] = field(default_factory=dict)
    forms_learnt: int = 0

    def forget_if_full(self) -> None:
        """Empty the tables, in place, if they have grown large: some files' shapes never repeat."""
        size = len(self.instructions) + len(self.open_gates) + len(self.computed_gates)
        size += len(self.placements) + len(self.blanks) + len(self.headers) + self.forms_learnt
        if size > (_MOST_SHARED_ENTRIES if self.is_shared else _MOST_ENTRIES):
            self.forms_learnt = 0
            for table in vars(self).values():
                if isinstance(table, dict | set):
                    table.clear()


@lru_cache(maxsize=64)
def shared_tables(_options: Hashable, _definitions: str) -> Tables:
    """Return the tables of all short texts that have these options and definitions."""
    return Tables(is_shared=True)
