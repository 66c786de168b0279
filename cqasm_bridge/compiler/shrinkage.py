"""Warns when optimising that nobody asked for leaves little of a program."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from cqasm_bridge.errors import plural, warn
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.interactions import INTERACTIONS
from cqasm_bridge.ir.program import Program

_MIN_GATES, _SMALLEST_SHARE = 20, 0.1


class Shrinkage(NamedTuple):
    """The gates of a program before it was optimised, and after."""

    before: int
    after: int


def count_gates(program: Program) -> int:
    """Return the number of instructions that are gates."""
    return sum(step.name in GATES or step.name in INTERACTIONS for step in program.instructions)


def warn_of_shrinkage(optimised: Iterable[Shrinkage], backend: str) -> None:
    """Warn once if so little is left of a program that it may have been an experiment."""
    for before, after in optimised:
        if before >= _MIN_GATES and after < _SMALLEST_SHARE * before:
            warn(
                f"the program was optimised to fit {backend}, which left {after:,} of its "
                f"{plural(before, 'gate')}; optimization_level=0 keeps them all"
            )
            return
