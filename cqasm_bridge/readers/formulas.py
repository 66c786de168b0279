"""An expression as the grammar parsed it, with holes for its literals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cqasm_bridge.readers.arithmetic import Operation, checked


@dataclass(frozen=True, slots=True)
class Hole:
    """One of the literals of a statement, by its place among them."""

    place: int
    kind: type[float] | type[int] = float

    def value(self, literals: Sequence[str]) -> float:
        return self.kind(literals[self.place])

    def holes(self) -> int:
        return 1


@dataclass(frozen=True, slots=True)
class Constant:
    """A part without holes."""

    number: float

    def value(self, _literals: Sequence[str]) -> float:
        return self.number

    def holes(self) -> int:
        return 0


@dataclass(frozen=True, slots=True)
class Application:
    """An operator or a function on real numbers. Its value may raise `BadValue`."""

    operation: Operation
    operands: Sequence[Formula]

    def value(self, literals: Sequence[str]) -> float:
        if len(self.operands) == 2:  # Most are, and a loop would take as long as the operation.
            left, right = self.operands
            result = checked(self.operation, left.value(literals), right.value(literals))
        else:
            result = checked(self.operation, *[each.value(literals) for each in self.operands])
        return float(result)

    def holes(self) -> int:
        return sum(operand.holes() for operand in self.operands)


Formula = Hole | Constant | Application


@dataclass
class Lesson:
    """What the evaluator notes while the fast route learns a statement.

    Attributes:
        holes: The place of each literal that was cut out, by its offset in the text.
        numbers: Each angle, exponent or length that a rule asked for, and how to get it again.
    """

    holes: Mapping[int, int]
    numbers: list[tuple[float, Formula]] = field(default_factory=list)
