"""The operators and functions of constant expressions, on booleans, integers and floats."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable, Sequence
from functools import update_wrapper
from typing import Any

from cqasm_bridge.errors import CqasmError
from cqasm_bridge.ir.parameters import checked_angle

Operation = Callable[..., Any]

_ON_PARAMETERS: dict[tuple[str, int], Operation] = {
    ("+", 1): operator.pos,
    ("-", 1): operator.neg,
    ("abs", 1): abs,
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): operator.truediv,
    ("**", 2): operator.pow,
}
_SMALLEST, _LARGEST = -(2**63), 2**63 - 1


class BadValue(Exception):
    """An operation has no result for its operands."""


def checked(operation: Operation, *operands: Any) -> Any:
    """Apply an operation. Integers are 64-bit, and every result is finite."""
    try:
        result = operation(*operands)
    except CqasmError:
        raise
    except ZeroDivisionError:
        raise BadValue("division by zero") from None
    except OverflowError:
        raise BadValue("the result is too large") from None
    except ValueError:
        raise BadValue("the result is not a finite real number") from None
    kind = type(result)
    if (kind is float or kind is complex) and not cmath.isfinite(result):
        raise BadValue("the result is too large")
    if kind is int and not _SMALLEST <= result <= _LARGEST:
        raise BadValue("the result does not fit in a 64-bit integer")
    return result


def symbolic(name: str, operands: Sequence[Any]) -> Any:
    """Apply an operator or a function to real numbers and expressions of parameters."""
    import sympy

    is_elementary = name in ELEMENTARY and len(operands) == 1
    operation = getattr(sympy, name) if is_elementary else _ON_PARAMETERS.get((name, len(operands)))
    if operation is None:
        raise BadValue("it cannot be applied to a parameter")
    if name == "*" and type(operands[0]) is float and operands[0] and operands[1].is_Symbol:
        # The same as their product, which takes sympy ten times as long.
        return sympy.Mul(sympy.Float(operands[0]), operands[1], evaluate=False)
    if name == "**" and type(operands[1]) is float and operands[1] in range(-64, 65):
        operands = operands[0], int(operands[1])  # A whole power also takes a negative base.
    try:
        result = operation(*operands)
        # A sum can only overflow as it is bound, and checking it each time would be quadratic.
        return result if result.is_Add and name in "+-" else checked_angle(result)
    except (CqasmError, ArithmeticError):
        raise BadValue("the result is not a finite real number") from None
    except RecursionError:
        raise BadValue("the expression is nested too deeply") from None


def typed(operation: Operation, kinds: type | tuple[type, ...], noun: str) -> Operation:
    """Return the operation, refusing operands of other kinds. A boolean is an integer."""

    def apply(*operands: Any) -> Any:
        for operand in operands:
            if not isinstance(operand, kinds):
                raise BadValue(f"this takes {noun}")
        return operation(*operands)

    return update_wrapper(apply, operation)


def on_numbers(operation: Operation) -> Operation:
    """Restrict an operation to integers and floats."""
    return typed(operation, (int, float), "real numbers")


def on_integers(operation: Operation) -> Operation:
    """Restrict an operation to integers."""
    return typed(lambda *operands: operation(*map(int, operands)), int, "integers")


def shift(operation: Operation) -> Operation:
    """Restrict a shift to distances that are defined for 64 bits."""

    def apply(value: int, distance: int) -> Any:
        if not 0 <= distance < 64:
            raise BadValue("a shift must be by 0 to 63 places")
        return operation(value, distance)

    return on_integers(apply)


def _truncating_division(left: float, right: float) -> float:
    if isinstance(left, float) or isinstance(right, float):
        return left / right
    quotient = abs(left) // abs(right)
    return quotient if (left < 0) == (right < 0) else -quotient


def _choice(condition: object, yes: object, no: object) -> object:
    if not isinstance(condition, bool):
        raise BadValue("the condition of '?' must be true or false")
    if not isinstance(yes, int | float) or not isinstance(no, int | float):
        raise BadValue("'?' chooses between numbers")
    chosen = yes if condition else no
    if isinstance(yes, float) or isinstance(no, float):
        return float(chosen)
    return chosen if type(yes) is type(no) else int(chosen)


def _on_booleans(operation: Operation) -> Operation:
    return typed(operation, bool, "true or false")


TRUNCATING_DIVISION = on_numbers(_truncating_division)

#: By symbol and number of operands.
OPERATORS: dict[tuple[str, int], Operation] = {
    ("+", 1): lambda value: value,
    ("-", 1): on_numbers(operator.neg),
    ("~", 1): on_integers(operator.invert),
    ("!", 1): _on_booleans(operator.not_),
    ("**", 2): on_numbers(math.pow),
    ("*", 2): on_numbers(operator.mul),
    ("/", 2): on_numbers(operator.truediv),
    ("%", 2): on_integers(lambda left, right: left - right * _truncating_division(left, right)),
    ("+", 2): on_numbers(operator.add),
    ("-", 2): on_numbers(operator.sub),
    ("<<", 2): shift(operator.lshift),
    (">>", 2): shift(operator.rshift),
    ("<", 2): on_numbers(operator.lt),
    (">", 2): on_numbers(operator.gt),
    ("<=", 2): on_numbers(operator.le),
    (">=", 2): on_numbers(operator.ge),
    ("==", 2): on_numbers(operator.eq),
    ("!=", 2): on_numbers(operator.ne),
    ("&", 2): on_integers(operator.and_),
    ("^", 2): on_integers(operator.xor),
    ("|", 2): on_integers(operator.or_),
    ("&&", 2): _on_booleans(operator.and_),
    ("^^", 2): _on_booleans(operator.xor),
    ("||", 2): _on_booleans(operator.or_),
    ("?", 3): _choice,
}
INTEGER_OPERATORS = frozenset({"~", "%", "<<", ">>", "&", "^", "|"})

ELEMENTARY = (
    "sqrt",
    "exp",
    "log",
    *(f"{a}{name}{h}" for name in ("sin", "cos", "tan") for a in ("", "a") for h in ("", "h")),
)
#: By name and number of arguments.
FUNCTIONS: dict[tuple[str, int], Operation] = {
    ("abs", 1): on_numbers(abs),
    **{(name, 1): on_numbers(getattr(math, name)) for name in ELEMENTARY},
}
CONSTANTS: dict[str, object] = {
    "pi": math.pi,
    "tau": math.tau,
    "eu": math.e,
    "true": True,
    "false": False,
}
