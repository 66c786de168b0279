"""A condition as a list of cases, for targets that can only test bits for given values."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from cqasm_bridge import limits
from cqasm_bridge.ir.conditions import ALWAYS, NEVER, Condition, bits_of, partially_evaluated


def cases(condition: Condition) -> list[dict[int, int]]:
    """Return disjoint choices of digits for some bits, which together make up the condition."""
    found: list[dict[int, int]] = []
    pending: list[tuple[Condition, dict[int, int]]] = [(condition, {})]
    width, tried = len(bits_of(condition)), 0
    while pending:
        rest, digits = pending.pop()
        tried += 1
        _require_table(
            max(len(found) + (1 if rest == ALWAYS else 0), tried // (2 * width + 2)), width
        )
        if rest == ALWAYS:
            found.append(digits)
        elif rest != NEVER:
            bit = bits_of(rest)[-1]
            pending += [
                (partially_evaluated(rest, {bit: digit}), digits | {bit: digit}) for digit in (1, 0)
            ]
    return found


def solutions(condition: Condition, bits: Sequence[int]) -> list[int]:
    """Return every memory, zero outside `bits`, in which a condition on those bits holds."""
    memories: list[int] = []
    for digits in cases(condition):
        free = [bit for bit in bits if bit not in digits]
        _require_table(len(memories) + 2 ** len(free), len(bits))
        for row in product((0, 1), repeat=len(free)):
            memories.append(
                sum(d << bit for bit, d in (*digits.items(), *zip(free, row, strict=True)))
            )
    return sorted(memories)


def _require_table(rows: int, width: int) -> None:
    if rows > width:  # As many rows as bits is no blow-up.
        limits.require("tabulated_bits", (rows - 1).bit_length(), "the condition")
