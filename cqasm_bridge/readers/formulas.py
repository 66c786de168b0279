"""An expression as the grammar parsed it, with holes for its literals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite

from cqasm_bridge.ir.parameters import Angle, is_symbolic
from cqasm_bridge.readers.arithmetic import BadValue, Operation
from cqasm_bridge.readers.selection import Selection


@dataclass(frozen=True, slots=True)
class Hole:
    """One of the literals of a statement, by its place among them, and what reads its text."""

    place: int
    read: Callable[[str], Angle]

    def value(self, literals: Sequence[str]) -> Angle:
        return self.read(literals[self.place])

    def holes(self) -> int:
        return 1


@dataclass(frozen=True, slots=True)
class Constant:
    """A part without holes."""

    number: Angle

    def value(self, _literals: Sequence[str]) -> Angle:
        return self.number

    def holes(self) -> int:
        return 0


@dataclass(frozen=True, slots=True)
class Application:
    """An operator or a function. Its value is a float or an expression, or raises `BadValue`."""

    operation: Operation
    operands: Sequence[Formula]

    def value(self, literals: Sequence[str]) -> Angle:
        try:
            if len(self.operands) == 2:  # Most are, and a loop takes as long as the operation.
                left, right = self.operands
                result = self.operation(left.value(literals), right.value(literals))
            else:
                result = self.operation(*[each.value(literals) for each in self.operands])
        except (ArithmeticError, ValueError):
            result = None
        if isfinite(result) if type(result) is float else is_symbolic(result):
            return result
        raise BadValue("only the grammar can tell what this gives")

    def holes(self) -> int:
        return sum(operand.holes() for operand in self.operands)


Formula = Hole | Constant | Application


@dataclass
class ParseTrace:
    """What the grammar's rules note while the fast route learns a statement.

    Attributes:
        literals: The place of each literal that was cut out, by its offset in the text.
        numbers: Each angle, exponent or length that a rule asked for, and how to get it again.
        registers: What each operand was chosen from, in written order.
    """

    literals: Mapping[int, int]
    numbers: list[tuple[Angle, Formula]] = field(default_factory=list)
    registers: list[Selection] = field(default_factory=list)
