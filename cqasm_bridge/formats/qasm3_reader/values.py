"""What an expression of OpenQASM 3 stands for: a number, some wires, or a test on bits."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Sequence
from typing import Any, NamedTuple

from openqasm3 import ast

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, did_you_mean, quote
from cqasm_bridge.formats.openqasm import QASM3_FUNCTIONS
from cqasm_bridge.formats.qasm3_reader.numbers import Duration, WrappedAngle, apply, real
from cqasm_bridge.ir.comparisons import Number, comparison, number_of_bits, number_of_value
from cqasm_bridge.ir.conditions import (
    NEVER,
    Condition,
    bits_of,
    conjunction,
    disjunction,
    exclusive_or,
    negation,
)
from cqasm_bridge.ir.parameters import Angle
from cqasm_bridge.readers import arithmetic

_CONSTANTS = {
    **dict.fromkeys(("pi", "π"), math.pi),
    **dict.fromkeys(("tau", "τ"), math.tau),
    **dict.fromkeys(("euler", "ℇ"), math.e),
}
_FUNCTIONS = {theirs: ours for ours, theirs in QASM3_FUNCTIONS.items()}
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_LOGIC = {"&&": conjunction, "||": disjunction}
_BITWISE = {"&": conjunction, "|": disjunction, "^": exclusive_or}
_TRUNCATION = "a quotient of integers is an integer in OpenQASM 3, so 1/2 is 0; write 1.0/2"
_UNSIGNED = "int[n] is signed and cannot reach this value, so its bits are compared; write uint[n]"


class Wires(NamedTuple):
    """Flat indices of a kind, "qubit" or "bit". A single wire is repeated beside an array."""

    kind: str
    indices: Sequence[int]
    is_array: bool = True


class MeasuredValue(NamedTuple):
    """An integer or a truth value that depends on measurements."""

    digits: Number
    is_signed: bool = False


class ScratchBits(dict[int, Condition]):
    """Bits that only hold a test on others, which is true for as long as those do not change."""

    def forget(self, bits: Sequence[int]) -> None:
        """Drop the tests that read any of these bits."""
        for index in [i for i, test in self.items() if not set(bits_of(test)).isdisjoint(bits)]:
            del self[index]


class Values:
    """Evaluates expressions.

    Attributes:
        names: What each name in scope stands for.
        notices: Warnings, each with the line where it first applies.
    """

    def __init__(self) -> None:
        self.names: ChainMap[str, Any] = ChainMap(dict(_CONSTANTS))
        self.notices: dict[str, int] = {}
        self.line = 1
        self._has_truncated = False

    def define(self, name: str, value: object) -> None:
        """Give a name its meaning, until the end of the innermost scope."""
        if name in self.names.maps[0]:
            raise CqasmError(f"{quote(name)} is already defined")
        self.names[name] = value

    def notice(self, message: str) -> None:
        """Note a warning about the current line."""
        self.notices.setdefault(message, self.line)

    def angle(self, node: ast.Expression) -> Angle:
        """Return a real number, which may depend on parameters."""
        return real(self._noting_truncation(node))

    def _noting_truncation(self, node: ast.Expression) -> Any:
        self._has_truncated = False
        value = self.of(node)
        if self._has_truncated:
            self.notice(_TRUNCATION)
        return value

    def integer(self, node: ast.Expression) -> int:
        """Return a constant integer."""
        return int(_expect(self.of(node), int, "a constant integer"))

    def wires(self, node: ast.QASMNode, kind: str) -> Wires:
        """Return qubits, or bits."""
        value = self.of(node)
        if not isinstance(value, Wires) or value.kind != kind:
            raise CqasmError(f"expected {kind}s")
        return value

    def duration(self, node: ast.Expression) -> Duration:
        """Return a constant duration."""
        return Duration(*_expect(self.of(node), Duration, "a constant duration"))

    def condition(self, node: ast.Expression) -> Condition:
        """Return the condition that a value is not zero."""
        return disjunction(*_measured(self.of(node)).digits)

    def sequence(self, node: ast.QASMNode, kind: ast.ClassicalType) -> Sequence[Any]:
        """Return the values of a loop whose variable has this type."""
        is_integer = isinstance(kind, ast.IntType | ast.UintType)
        if isinstance(node, ast.DiscreteSet):
            return [self.integer(v) if is_integer else self.typed(kind, v) for v in node.values]
        if not is_integer:
            raise CqasmError("a loop over floats or angles runs over a set, and not over a range")
        if not isinstance(node, ast.RangeDefinition) or node.start is None or node.end is None:
            raise CqasmError("a loop runs over a set, or a range with a start and an end")
        return _inclusive(self.integer(node.start), self.integer(node.end), self._step(node))

    def typed(self, kind: ast.ClassicalType, node: ast.Expression) -> Any:
        """Return a value as one of a type, as in a cast or a constant."""
        size_node = getattr(kind, "size", None)
        size = None if size_node is None else self.integer(size_node)
        limits.require("bits", size or 0, "the type")
        if isinstance(kind, ast.FloatType):
            return self.angle(node)
        if isinstance(kind, ast.AngleType):
            return WrappedAngle.of(_expect(self.angle(node), float, "a constant angle"), size)
        if isinstance(kind, ast.DurationType):
            return self.duration(node)
        value = self._noting_truncation(node)
        if isinstance(kind, ast.BoolType):
            return (
                bool(value)
                if isinstance(value, int | float)
                else MeasuredValue([self.condition(node)])
            )
        if not isinstance(kind, ast.IntType | ast.UintType):
            raise CqasmError("a constant or a cast is a number, a bool or a duration")
        is_signed = isinstance(kind, ast.IntType)
        if isinstance(value, int | float):
            span = 2 ** (size or 64)
            lowest = -span // 2 if is_signed else 0
            return (int(value) - lowest) % span + lowest
        number = _measured(value)
        return MeasuredValue(_widened(number, size or len(number.digits) + 1), is_signed)

    def of(self, node: ast.QASMNode) -> Any:
        """Return the value of any expression."""
        match node:
            case ast.IntegerLiteral() | ast.BooleanLiteral() | ast.BitstringLiteral():
                return node.value
            case ast.FloatLiteral():
                return apply("+", node.value)
            case ast.DurationLiteral():
                return Duration(node.value, node.unit.name)
            case ast.Identifier():
                return self._named(node.name)
            case ast.IndexedIdentifier():
                value = self.of(node.name)
                for index in node.indices:
                    value = self._indexed(value, index)
                return value
            case ast.IndexExpression():
                return self._indexed(self.of(node.collection), node.index)
            case ast.Concatenation():
                left = _expect(self.of(node.lhs), Wires, "qubits or bits")
                right = self.wires(node.rhs, left.kind)
                limits.require(f"{left.kind}s", len(left.indices) + len(right.indices))
                return Wires(left.kind, [*left.indices, *right.indices])
            case ast.Cast():
                return self.typed(node.type, node.argument)
            case ast.FunctionCall():
                name = _FUNCTIONS.get(node.name.name, node.name.name)
                return apply(name, *(real(self.of(argument)) for argument in node.arguments))
            case ast.UnaryExpression():
                return _unary(node.op.name, self.of(node.expression))
            case ast.BinaryExpression():
                return self._binary(node.op.name, self.of(node.lhs), self.of(node.rhs))
        raise CqasmError(f"an expression of the kind {type(node).__name__} is not taken")

    def _named(self, name: str) -> Any:
        if name not in self.names:
            raise CqasmError(f"unknown name {quote(name)}", hint=did_you_mean(name, self.names))
        return self.names[name]

    def _step(self, node: ast.RangeDefinition) -> int:
        step = 1 if node.step is None else self.integer(node.step)
        if not step:
            raise CqasmError("the step of a range must not be 0")
        return step

    def _indexed(self, whole: Any, index: Any) -> Wires | MeasuredValue:
        if isinstance(whole, ScratchBits):
            if (test := whole.get(self.integer(index[0]))) is None:
                raise CqasmError("this scratch bit was never set, or its test has changed since")
            return MeasuredValue([test])
        if not isinstance(whole, Wires) or not whole.is_array:
            raise CqasmError("only a register can be indexed")
        size = len(whole.indices)

        def position(node: ast.Expression) -> int:
            found = self.integer(node)
            if not -size <= found < size:
                raise CqasmError(f"index {found} is out of range for a register of {size}")
            return found % size

        positions: Sequence[int]
        match index:
            case ast.DiscreteSet():
                positions = [position(value) for value in index.values]
            case [ast.RangeDefinition() as part]:
                step = self._step(part)
                first, last = (0, size - 1) if step > 0 else (size - 1, 0)
                first = first if part.start is None else position(part.start)
                last = last if part.end is None else position(part.end)
                positions = _inclusive(first, last, step)
            case [single]:
                return Wires(whole.kind, [whole.indices[position(single)]], is_array=False)
            case _:
                raise CqasmError("a register has one dimension")
        if not positions:
            raise CqasmError("the range selects nothing")
        return Wires(whole.kind, [whole.indices[place] for place in positions])

    def _binary(self, symbol: str, left: Any, right: Any) -> Any:
        if isinstance(left, Wires | MeasuredValue) or isinstance(right, Wires | MeasuredValue):
            return self._on_bits(symbol, left, right)
        value = apply(symbol, left, right)
        if isinstance(left, int) and isinstance(right, int):
            if symbol == "/":
                self._has_truncated |= bool(left % right)
                return arithmetic.TRUNCATING_DIVISION(left, right)
            if symbol == "**" and right >= 0 and abs(value) < 2**53:
                return left**right
        return value

    def _on_bits(self, symbol: str, left: Any, right: Any) -> MeasuredValue:
        a, b = _measured(left), _measured(right)
        if symbol in _LOGIC:
            return MeasuredValue([_LOGIC[symbol](disjunction(*a.digits), disjunction(*b.digits))])
        if symbol in ("==", "!=") and (_overflows(right, a) or _overflows(left, b)):
            self.notice(_UNSIGNED)
            a, b = MeasuredValue(a.digits), MeasuredValue(b.digits)
        is_signed = a.is_signed or b.is_signed
        width = max(len(a.digits), len(b.digits)) + (1 if is_signed else 0)
        first, second = _widened(a, width), _widened(b, width)
        if symbol in _BITWISE:
            return MeasuredValue([*map(_BITWISE[symbol], first, second)], is_signed)
        if symbol not in _COMPARISONS:
            raise CqasmError(f"'{symbol}' on measured bits is not taken")
        if is_signed:  # With the sign inverted, the order is that of unsigned numbers.
            first[-1], second[-1] = negation(first[-1]), negation(second[-1])
        return MeasuredValue([comparison(symbol, first, second)])


def _expect(value: Any, kind: type, description: str) -> Any:
    if not isinstance(value, kind):
        raise CqasmError(f"expected {description}")
    return value


def _inclusive(first: int, last: int, step: int) -> range:
    return range(first, last + (1 if step > 0 else -1), step)


def _unary(symbol: str, value: Any) -> Any:
    if symbol == "-" or not isinstance(value, Wires | MeasuredValue):
        return apply(symbol, value)
    digits, is_signed = _measured(value)
    if symbol == "!":
        return MeasuredValue([negation(disjunction(*digits))])
    return MeasuredValue([*map(negation, digits)], is_signed)


def _measured(value: Any) -> MeasuredValue:
    if isinstance(value, MeasuredValue):
        return value
    if isinstance(value, Wires) and value.kind == "bit":
        return MeasuredValue(number_of_bits(value.indices))
    if _expect(value, int, "bits or an integer") >= 0:
        return MeasuredValue(number_of_value(int(value)))
    return MeasuredValue(number_of_value(value % 2 ** (value.bit_length() + 1)), is_signed=True)


def _widened(number: MeasuredValue, width: int) -> list[Condition]:
    filler = number.digits[-1] if number.is_signed and number.digits else NEVER
    return [*number.digits, *[filler] * width][:width]


def _overflows(constant: object, number: MeasuredValue) -> bool:
    """The specification's own examples compare `int[2](c)` with 2 and 3."""
    if not isinstance(constant, int) or not number.is_signed:
        return False
    return constant > 0 and constant.bit_length() == len(number.digits)
