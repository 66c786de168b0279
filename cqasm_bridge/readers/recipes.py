"""Replays what the grammar did for one expression, on another with different literals.

Generated programs hold thousands of expressions like `0.31*pi/4`, of very few shapes.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from cqasm_bridge.readers.arithmetic import BadValue, checked
from cqasm_bridge.readers.source import Node

#: The grammar's work in postfix order: a token, its number of operands, and a value or operation.
Trace = list[tuple[Node, int, Any]]
#: Steps of (symbol, number of operands, value or operation). A value of None is the next literal.
Recipe = Sequence[tuple[str, int, Any]]

# Only literals too modest to be out of range; any other stays part of the shape.
_LITERAL = re.compile(r"(?<![\w.])(\d{1,18}+(?:\.\d{1,30}+(?:[eE][-+]?\d{1,2}+)?+)?+)(?![\w.])")


def taken_apart(text: str) -> tuple[tuple[str, ...], list[str]]:
    """Return the text between an expression's literals, and the literals."""
    pieces = _LITERAL.split(text)
    return tuple(pieces[::2]), pieces[1::2]


def recipe_from(trace: Trace, text: str, start: int, end: int) -> Recipe:
    """Return the recipe for the shape of `text[start:end]`, or an empty one if it has none."""
    literals = {match.span() for match in _LITERAL.finditer(text, start, end)}
    recipe = [
        (token.value, count, None if token[1:] in literals else payload)
        for token, count, payload in trace
    ]
    is_whole = sum(payload is None for _, _, payload in recipe) == len(literals)
    return recipe if is_whole else ()


def replayed(recipe: Recipe, literals: Sequence[str]) -> list[Any] | None:
    """Return the values, or None where the grammar may have an error or a warning to give."""
    stack: list[Any] = []
    unused = iter(literals)
    try:
        for symbol, count, payload in recipe:
            if payload is None:
                literal = next(unused)
                stack.append(float(literal) if "." in literal else int(literal))
            elif not count:
                stack.append(payload)
            elif symbol == "/" and isinstance(stack[-1], int) and isinstance(stack[-2], int):
                quotient, remainder = divmod(stack[-2], stack[-1]) if stack[-1] else (0, 1)
                if remainder:
                    return None
                stack[-2:] = [checked(int, quotient)]
            else:
                stack[-count:] = [checked(payload, *stack[-count:])]
    except BadValue:
        return None
    return stack
