"""The grammar of constant expressions, which all three languages share."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from inspect import unwrap
from typing import Any, NamedTuple

from cqasm_bridge.errors import CqasmError, did_you_mean, plural, quote
from cqasm_bridge.ir.parameters import Angle, is_symbolic
from cqasm_bridge.readers import arithmetic
from cqasm_bridge.readers.arithmetic import BadValue, Operation, checked
from cqasm_bridge.readers.formulas import Application, Constant, Formula, Hole, ParseTrace
from cqasm_bridge.readers.parser import rule
from cqasm_bridge.readers.source import Node, Source, StatementError, error_at_node, make_node

NUMBER_TOKENS = (
    ("FLOAT", r"(?:\d++\.\d*+|\.\d++)(?:[eE][-+−]?\d++)?|\d++[eE][-+−]?\d++"),
    ("INTEGER", r"\d++"),
)
SYMBOL = r"\*\*|<<|>>|<=|>=|==|!=|&&|\^\^|\|\||[-−+*/%<>&^|~!?:,.=()\[\]]"

#: Loosest first.
_BINARY = {
    "OR": "||",
    "XOR": "^^",
    "AND": "&&",
    "BIT_OR": "|",
    "BIT_XOR": "^",
    "BIT_AND": "&",
    "EQUALITY": "== !=",
    "ORDER": "< > <= >=",
    "SHIFT": "<< >>",
    "SUM": "+ -",
    "PRODUCT": "* / %",
    "POWER": "**",
}
_OTHER = {
    "NOT": "~ !",
    "QUESTION": "?",
    "COLON": ":",
    "COMMA": ",",
    "DOT": ".",
    "EQUALS": "=",
    "LPAREN": "(",
    "RPAREN": ")",
    "LBRACKET": "[",
    "RBRACKET": "]",
}
SYMBOL_KINDS = {text: kind for kind, texts in (_BINARY | _OTHER).items() for text in texts.split()}
PRECEDENCE = (
    ("right", "QUESTION", "COLON"),
    *(("right" if kind == "POWER" else "left", kind) for kind in _BINARY),
    ("right", "NOT"),
)


class IntegerQuotient(NamedTuple):
    """A value that depends on whether `1/2` is 0.5 or, as in libqasm, 0.

    Where one reading has no value, its fault stands in for it until that reading is needed.
    """

    real: Any
    truncated: Any
    division: Node


class Dialect(NamedTuple):
    """What expressions can hold in one language.

    Attributes:
        truncates: Whether a quotient of integers is truncated where an integer is required.
    """

    operators: Mapping[tuple[str, int], Operation] = arithmetic.OPERATORS
    functions: Mapping[tuple[str, int], Operation] = arithmetic.FUNCTIONS
    constants: Mapping[str, object] = arithmetic.CONSTANTS
    truncates: bool = True


class Evaluator:
    """Evaluates expressions as they are parsed. What a name means is another part's to say."""

    def __init__(self, source: Source, dialect: Dialect) -> None:
        self._source, self._dialect = source, dialect
        #: Set while the fast route learns a statement.
        self.trace: ParseTrace | None = None

    def hole_at(self, offset: int, read: Callable[[str], Angle]) -> Hole | None:
        """Return the hole for a literal, if the fast route has cut one out here."""
        if self.trace is None or offset not in self.trace.literals:
            return None
        return Hole(self.trace.literals[offset], read)

    def _literal(self, value: float, at: Node) -> Node:
        return make_node((value, at.start, at.end, self.hole_at(at.start, type(value))))

    @rule("expression : INTEGER")
    def integer_literal(self, token: Node) -> Node:
        digits = token.value.lstrip("0") or "0"
        if len(digits) > 19 or int(digits) >= 2**63:
            raise StatementError(f"{quote(token.value)} does not fit in a 64-bit integer", token)
        return self._literal(int(digits), token)

    @rule("expression : FLOAT")
    def _float_literal(self, token: Node) -> Node:
        text, value = token.value, float(token.value)
        if value == math.inf or (value < sys.float_info.min and re.match("[0.]*+[1-9]", text)):
            raise StatementError(f"{quote(text)} is outside the range of a float", token)
        if "." not in text:
            portable = re.sub("(?=[eE])", ".0", text)
            message = f"QuTech's tools refuse {quote(text)}, a float with no decimal point"
            self._source.tolerate(
                "exponent", StatementError(message, token, f"write {quote(portable)}")
            )
        return self._literal(value, token)

    @rule("expression : LPAREN expression RPAREN")
    def _group(self, left: Node, inner: Node, right: Node) -> Node:
        return Node(inner.value, left.start, right.end, inner.formula)

    @rule("expression : NOT expression", "expression : SUM expression %prec NOT")
    def unary(self, symbol: Node, operand: Node) -> Node:
        node = self._operate(symbol, [operand], symbol.start, operand.end)
        # The fast route takes a minus sign for a part of the literal that follows it.
        hole = self.hole_at(symbol.start, type(operand.value))
        return node if hole is None else node._replace(formula=hole)

    @rule(*(f"expression : expression {kind} expression" for kind in _BINARY))
    def _binary(self, left: Node, symbol: Node, right: Node) -> Node:
        return self._operate(symbol, [left, right], left.start, right.end)

    @rule("expression : expression QUESTION expression COLON expression")
    def _ternary(self, test: Node, symbol: Node, yes: Node, _: Node, no: Node) -> Node:
        return self._operate(symbol, [test, yes, no], test.start, no.end)

    @rule("expression : NAME LPAREN expressions RPAREN")
    def _call(self, name: Node, _: Node, arguments: list[Node], right: Node) -> Node:
        function = self._dialect.functions.get((name.value, len(arguments)))
        if function is None:
            counts = dict(self._dialect.functions.keys())
            if name.value in counts:
                raise StatementError(
                    f"'{name.value}' takes {plural(counts[name.value], 'argument')}", name
                )
            hint = did_you_mean(name.value, counts)
            raise StatementError(f"unknown function {quote(name.value)}", name, hint)
        return self._apply(name, function, arguments, name.start, right.end)

    @rule("expressions : expression")
    def _first_item(self, item: Node) -> list[Node]:
        return [item]

    @rule("expressions : expressions COMMA expression")
    def _next_item(self, items: list[Node], _: Node, item: Node) -> list[Node]:
        items.append(item)
        return items

    def _operate(self, symbol: Node, operands: Sequence[Node], start: int, end: int) -> Node:
        operation = self._dialect.operators[symbol.value, len(operands)]
        return self._apply(symbol, operation, operands, start, end)

    def _apply(
        self, symbol: Node, operation: Operation, operands: Sequence[Node], start: int, end: int
    ) -> Node:
        try:
            result = self._result(symbol, operation, [operand.value for operand in operands])
        except CqasmError as error:
            raise error_at_node(error, symbol) from None
        formula = _formula(symbol.value, operation, operands, result) if self.trace else None
        return make_node((result, start, end, formula))

    def _result(self, symbol: Node, operation: Operation, operands: Sequence[Any]) -> Any:
        if any(map(is_symbolic, operands)):
            nodes = [Node(operand, symbol.start, symbol.end) for operand in operands]
            angles = [at.value if is_symbolic(at.value) else self._as_float(at) for at in nodes]
            try:
                return arithmetic.symbolic(symbol.value, angles)
            except BadValue as reason:
                raise StatementError(
                    f"cannot evaluate '{symbol.value}': {reason}", symbol
                ) from None
        divides = self._dialect.truncates and symbol.value == "/"
        if not divides and IntegerQuotient not in map(type, operands):
            return _raise_if_error(_attempt(symbol, operation, operands))
        quotients = [operand for operand in operands if type(operand) is IntegerQuotient]
        truncating = arithmetic.TRUNCATING_DIVISION if divides else operation
        truncated = _attempt(symbol, truncating, [_truncated(value) for value in operands])
        if symbol.value in arithmetic.INTEGER_OPERATORS:
            return _raise_if_error(truncated)
        reals = [value.real if type(value) is IntegerQuotient else value for value in operands]
        real = _attempt(symbol, operation, reals)
        if real == truncated or (
            isinstance(real, StatementError) and isinstance(truncated, StatementError)
        ):
            return _raise_if_error(truncated)
        return IntegerQuotient(real, truncated, quotients[0].division if quotients else symbol)

    def angle(self, at: Node) -> Angle:
        """Return a value that is a real number, or that depends on parameters."""
        return self._noted(at.value, at.formula) if is_symbolic(at.value) else self.real(at)

    def real(self, at: Node) -> float:
        """Return a value where any real number will do."""
        formula = Hole(at.formula.place, float) if isinstance(at.formula, Hole) else at.formula
        return float(self._noted(self._as_float(at), formula))

    def _noted(self, value: Angle, formula: Formula | None) -> Angle:
        if self.trace:
            self.trace.numbers.append((value, formula or Constant(value)))
        return value

    def _as_float(self, at: Node) -> float:
        value = at.value
        if type(value) is float:
            return value
        if type(value) is IntegerQuotient:
            message = "libqasm truncates a quotient of integers (1/2 is 0); here it is real"
            hint = "for the same value everywhere, give one operand a decimal point: 1.0/2"
            if isinstance(value.truncated, StatementError) or float(value.truncated) != value.real:
                self._source.tolerate("division", StatementError(message, value.division, hint))
            value = _raise_if_error(value.real)
        if not isinstance(value, int | float):
            remedy = "a parameter can stand in a wait, an angle or an exponent"
            raise StatementError(
                "expected a real number", at, remedy if is_symbolic(value) else None
            )
        return float(value)

    def cycles(self, at: Node) -> Angle:
        """Return the length of a wait, which may depend on parameters."""
        if is_symbolic(at.value):
            return at.value
        count = self.integer(at, "the number of cycles")
        if count < 0:
            raise StatementError("the number of cycles must not be negative", at)
        if isinstance(at.formula, Hole):
            self._noted(count, Hole(at.formula.place, _read_cycles))
        return count

    def crk_exponent(self, at: Node, offset: int) -> int:
        """Return the k of `CRk`, for a phase of 2π/2^k whichever table the text follows."""
        return min(self.integer(at, "k") + offset, 2**63 - 1)

    def integer(self, at: Node, role: str) -> int:
        """Return a value where an integer is required."""
        value = _raise_if_error(_truncated(at.value))
        if not isinstance(value, int):
            raise StatementError(f"{role} must be an integer", at)
        return int(value)


class Constants:
    """The meaning of a name in a language that declares none."""

    @rule("expression : NAME")
    def _named(self, name: Node) -> Node:
        if name.value in arithmetic.CONSTANTS:
            return Node(arithmetic.CONSTANTS[name.value], name.start, name.end)
        hint = did_you_mean(name.value, arithmetic.CONSTANTS)
        raise StatementError(f"unknown name {quote(name.value)}", name, hint)


def _formula(
    name: str, operation: Operation, operands: Sequence[Node], result: Any
) -> Formula | None:
    """Only arithmetic that gives an angle is repeated: any other result could decide something."""
    if all(operand.formula is None for operand in operands):
        return None
    if not all(isinstance(at.value, int | float) or is_symbolic(at.value) for at in operands):
        return None
    parts = [node.formula or Constant(node.value) for node in operands]
    if is_symbolic(result):
        return Application(partial(_on_parameters, name), parts)
    is_numeric = type(result) is float and not any(is_symbolic(at.value) for at in operands)
    # Other literals give operands of the same types, so those need no checking.
    return Application(unwrap(operation), parts) if is_numeric else None


def _on_parameters(name: str, *operands: Angle) -> Angle:
    if not any(map(is_symbolic, operands)):
        raise BadValue("the parameters have cancelled")
    return arithmetic.symbolic(name, [x if is_symbolic(x) else float(x) for x in operands])


def _read_cycles(literal: str) -> int:
    if literal.startswith("-"):
        raise BadValue("the number of cycles must not be negative")
    return int(literal)


def _attempt(symbol: Node, operation: Operation, operands: Sequence[Any]) -> Any:
    for operand in operands:
        if isinstance(operand, StatementError):
            return operand
    try:
        return checked(operation, *operands)
    except BadValue as reason:
        return StatementError(f"cannot evaluate '{symbol.value}': {reason}", symbol)


def _truncated(value: Any) -> Any:
    return value.truncated if type(value) is IntegerQuotient else value


def _raise_if_error(value: Any) -> Any:
    if isinstance(value, StatementError):
        raise value
    return value
