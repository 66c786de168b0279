"""What cQASM 1 adds to expressions: complex numbers, matrices, axes and conditions on bits."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from cqasm_bridge import limits
from cqasm_bridge.ir import conditions
from cqasm_bridge.ir.conditions import Condition
from cqasm_bridge.ir.rotation import X_AXIS, Y_AXIS, Z_AXIS, Axis
from cqasm_bridge.readers import arithmetic
from cqasm_bridge.readers.arithmetic import BadValue, Operation, on_integers, on_numbers, shift
from cqasm_bridge.readers.bit_logic import BitLogic, condition_of
from cqasm_bridge.readers.selection import Selection


class PauliAxis(NamedTuple):
    """`x`, `y` or `z`."""

    axis: Axis


class MatrixValue(NamedTuple):
    """A matrix literal."""

    rows: tuple[tuple[complex, ...], ...]


def _logic(symbol: str, count: int, combine: Callable[..., Condition]) -> Operation:
    def apply(*operands: Any) -> Any:
        if all(isinstance(operand, bool) for operand in operands):
            return arithmetic.OPERATORS[symbol, count](*operands)
        several = any(isinstance(operand, Selection) and operand.size > 1 for operand in operands)
        parts = [None] if several else [condition_of(operand) for operand in operands]
        if None in parts:
            raise BadValue("this takes single bits, true or false")
        condition = combine(*parts)
        limits.require("condition_bits", len(conditions.bits_of(condition)), "the condition")
        return BitLogic.of(condition, apply, operands)

    return apply


def _comparison(symbol: str, combine: Callable[..., Condition]) -> Operation:
    """Compare numbers, or else bits, beside which 0 and 1 stand for false and true."""
    on_bits = _logic(symbol, 2, combine)

    def apply(*operands: Any) -> Any:
        if not any(isinstance(operand, Selection | BitLogic) for operand in operands):
            return arithmetic.OPERATORS[symbol, 2](*operands)
        return on_bits(*(bool(x) if type(x) is int and x in (0, 1) else x for x in operands))

    return apply


def _on_complex(operation: Operation) -> Operation:
    return arithmetic.typed(operation, (int, float, complex), "numbers")


def _real_or_complex(real: Operation, other: Operation) -> Operation:
    def apply(*operands: complex) -> Any:
        is_complex = any(isinstance(operand, complex) for operand in operands)
        return (other if is_complex else real)(*operands)

    return _on_complex(apply)


def _scaling(operation: Operation, *, commutes: bool) -> Operation:
    scalar = _on_complex(operation)

    def apply(left: Any, right: Any) -> Any:
        if commutes and isinstance(right, MatrixValue):
            left, right = right, left
        if not isinstance(left, MatrixValue):
            return scalar(left, right)
        rows = ([arithmetic.checked(scalar, entry, right) for entry in row] for row in left.rows)
        return MatrixValue(tuple(map(tuple, rows)))

    return apply


OPERATORS: dict[tuple[str, int], Operation] = {
    **arithmetic.OPERATORS,
    ("-", 1): _on_complex(operator.neg),
    ("+", 2): _on_complex(operator.add),
    ("-", 2): _on_complex(operator.sub),
    ("*", 2): _scaling(operator.mul, commutes=True),
    ("/", 2): _scaling(operator.truediv, commutes=False),
    ("**", 2): _real_or_complex(math.pow, operator.pow),
    ("//", 2): on_integers(operator.floordiv),
    ("%", 2): on_integers(operator.mod),
    (">>>", 2): shift(lambda value, distance: value % 2**64 >> distance if distance else value),
    ("!", 1): _logic("!", 1, conditions.negation),
    ("&&", 2): _logic("&&", 2, conditions.conjunction),
    ("||", 2): _logic("||", 2, conditions.disjunction),
    ("!=", 2): _comparison("!=", conditions.exclusive_or),
    ("==", 2): _comparison("==", lambda a, b: conditions.negation(conditions.exclusive_or(a, b))),
    ("^^", 2): _logic("^^", 2, conditions.exclusive_or),
}
FUNCTIONS: dict[tuple[str, int], Operation] = {
    **arithmetic.FUNCTIONS,
    **{
        (name, 1): _real_or_complex(getattr(math, name), getattr(cmath, name))
        for name in arithmetic.ELEMENTARY
    },
    ("complex", 2): on_numbers(complex),
    ("polar", 2): on_numbers(cmath.rect),
    ("real", 1): _on_complex(lambda value: complex(value).real),
    ("imag", 1): _on_complex(lambda value: complex(value).imag),
    ("arg", 1): _on_complex(cmath.phase),
    ("norm", 1): _on_complex(lambda value: abs(complex(value)) ** 2),  # C++'s std::norm
    ("conj", 1): _on_complex(lambda value: complex(value).conjugate()),
}
CONSTANTS: dict[str, object] = {
    **arithmetic.CONSTANTS,
    "im": 1j,
    "x": PauliAxis(X_AXIS),
    "y": PauliAxis(Y_AXIS),
    "z": PauliAxis(Z_AXIS),
}
