"""The value of one of Qiskit's classical expressions, digit by digit."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.verify.models import predicates
from cqasm_bridge.verify.models.predicates import (
    FALSE,
    TRUE,
    Digits,
    Predicate,
    all_of,
    choice,
    digits_of,
    equal,
    is_set,
    joined,
    parity_of,
    total,
)

_BITWISE: dict[str, Callable[[Sequence[Predicate]], Predicate]] = {
    **dict.fromkeys(("BIT_AND", "LOGIC_AND"), all_of),
    **dict.fromkeys(("BIT_OR", "LOGIC_OR"), partial(joined, operator.or_)),
    "BIT_XOR": parity_of,
}
_COMPARISONS = {
    expr.Binary.Op.EQUAL.name: "==",
    expr.Binary.Op.NOT_EQUAL.name: "!=",
    expr.Binary.Op.LESS.name: "<",
    expr.Binary.Op.GREATER.name: ">",
    expr.Binary.Op.LESS_EQUAL.name: "<=",
    expr.Binary.Op.GREATER_EQUAL.name: ">=",
}


class Variables:
    """The scratch bits that hold each of a circuit's classical variables."""

    def __init__(self, scratch: Iterator[int]) -> None:
        self._scratch = scratch
        self._bits: dict[expr.Var, list[int]] = {}

    def to_write(self, variable: expr.Var) -> list[int]:
        """Return a variable's bits, which it gets when it is first written."""
        if variable not in self._bits:
            self._bits[variable] = [*islice(self._scratch, _width(variable))]
        return self._bits[variable]

    def require_value(self, variable: expr.Var) -> None:
        """Refuse to read a variable that nothing has written."""
        if variable not in self._bits:
            raise CqasmError(f"the variable {quote(variable.name)} is read before it has a value")


class Scope:
    """The bits of one circuit or block, and the variables of the whole."""

    def __init__(self, bits: Mapping[Clbit, int], variables: Variables) -> None:
        self.bits = bits
        self._variables = variables

    def holds(self, condition: expr.Expr | tuple[Clbit | ClassicalRegister, int]) -> Predicate:
        """Return where the condition of an `if_test` or a loop is true."""
        if isinstance(condition, tuple):
            return equal(self.value(condition[0]), digits_of(int(condition[1])))
        return ~equal(self.value(condition), ())

    def storage(self, target: expr.Expr | Clbit | ClassicalRegister) -> list[int]:
        """Return the bits that something which can be stored to stands for."""
        if isinstance(target, Clbit):
            return [self.bits[target]]
        if isinstance(target, ClassicalRegister):
            return [self.bits[bit] for bit in target]
        if isinstance(target, expr.Var):
            return (
                self._variables.to_write(target) if target.standalone else self.storage(target.var)
            )
        if isinstance(target, expr.Index) and isinstance(target.index, expr.Value):
            return [self.storage(target.target)[target.index.value]]
        raise CqasmError(f"the expression {quote(target)} cannot be compared")

    def value(self, node: expr.Expr | Clbit | ClassicalRegister) -> Digits:
        """Return a bit, a register or an expression as a number."""
        if isinstance(node, expr.Var) and node.standalone:
            self._variables.require_value(node)
        if not isinstance(node, expr.Expr) or isinstance(node, expr.Var):
            return [is_set(bit) for bit in self.storage(node)]
        width = _width(node)
        return [*self._unbounded(node), *[FALSE] * width][:width]

    def _unbounded(self, node: expr.Expr) -> Digits:
        if isinstance(node, expr.Value):
            return digits_of(int(node.value))
        if isinstance(node, expr.Cast):
            is_test = isinstance(node.type, types.Bool)
            return [self.holds(node.operand)] if is_test else self.value(node.operand)
        if isinstance(node, expr.Index):
            return self._shifted(node.target, node.index, -1)
        name = node.op.name if isinstance(node, expr.Unary | expr.Binary) else type(node).__name__
        if name in ("BIT_NOT", "LOGIC_NOT"):
            return [~digit for digit in self.value(node.operand)]
        if name in _BITWISE:
            columns = zip(*map(self.value, _operands(node)), strict=True)
            return [_BITWISE[name](column) for column in columns]
        if name in ("SHIFT_LEFT", "SHIFT_RIGHT"):
            return self._shifted(node.left, node.right, 1 if name == "SHIFT_LEFT" else -1)
        if name in _COMPARISONS:
            compare = predicates.COMPARISONS[_COMPARISONS[name]]
            return [compare(self.value(node.left), self.value(node.right))]
        if name == "ADD":
            return total(self.value(node.left), self.value(node.right))
        if name == "SUB":
            return total(self.value(node.left), [~d for d in self.value(node.right)], TRUE)
        raise CqasmError(f"an expression with {name} in it cannot be compared")

    def _shifted(self, operand: expr.Expr, distance: expr.Expr, direction: int) -> Digits:
        digits = list(self.value(operand))
        for place, taken in enumerate(self.value(distance)):
            moved = (index - direction * 2**place for index in range(len(digits)))
            shifted = [digits[i] if 0 <= i < len(digits) else FALSE for i in moved]
            digits = list(map(partial(choice, taken), shifted, digits))
        return digits


def _operands(chain: expr.Binary) -> Iterator[expr.Expr]:
    """Yield what a chain of one commutative operator joins. It may be too long for recursion."""
    nodes = [chain]
    for node in nodes:
        for side in (node.left, node.right):
            if type(side) is expr.Binary and side.op == chain.op:
                nodes.append(side)
            else:
                yield side


def _width(node: expr.Expr) -> int:
    if isinstance(node.type, types.Bool):
        return 1
    if not isinstance(node.type, types.Uint):
        raise CqasmError(
            f"the expression {quote(node)} is not made of bits, and cannot be compared"
        )
    limits.require("bits", node.type.width, "the expression")
    return int(node.type.width)
