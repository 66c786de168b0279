"""Logic on bits as the grammar parsed it, so that it can be decided on other bits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cqasm_bridge import limits
from cqasm_bridge.ir.conditions import ALWAYS, NEVER, Condition, matching
from cqasm_bridge.readers.arithmetic import Operation
from cqasm_bridge.readers.selection import Selection

#: Logic is walked by recursion, so deeper logic forgets how it was made.
_DEEPEST = 30


class BitLogic(NamedTuple):
    """A condition to be decided as the program runs, and the operation that gave it."""

    condition: Condition
    operation: Operation | None = None
    operands: Sequence[BitValue] = ()
    depth: int = 0

    @staticmethod
    def of(condition: Condition, operation: Operation, operands: Sequence[BitValue]) -> BitLogic:
        """Return the result of an operation."""
        depth = 1 + max((each.depth for each in operands if isinstance(each, BitLogic)), default=0)
        if depth > _DEEPEST:
            return BitLogic(condition)
        return BitLogic(condition, operation, operands, depth)


BitValue = bool | Selection | BitLogic


def condition_of(value: object) -> Condition | None:
    """Return a value as a condition, if it is one. Several bits must all be 1."""
    if isinstance(value, bool):
        return ALWAYS if value else NEVER
    if isinstance(value, Selection) and value.kind == "bit":
        limits.require("condition_bits", value.size, "the condition")
        return matching((bit, 1) for bit in value.elements())
    return value.condition if isinstance(value, BitLogic) else None


def operands_in(values: Sequence[BitValue]) -> Iterator[Selection]:
    """Yield the bits in some values that are operands of the statement which is being learnt."""
    for value in values:
        if isinstance(value, BitLogic):
            yield from operands_in(value.operands)
        elif isinstance(value, Selection) and value.place is not None:
            yield value


def on_other_bits(value: BitValue, chosen: Mapping[int | None, Selection]) -> BitValue:
    """Return a value on other operands, by their places. It raises as the grammar would."""
    if isinstance(value, Selection):
        return chosen.get(value.place, value)
    if isinstance(value, BitLogic) and value.operation:
        logic: BitValue = value.operation(*[on_other_bits(each, chosen) for each in value.operands])
        return logic
    return value
