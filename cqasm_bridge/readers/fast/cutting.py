"""Cuts a text into statements, and the literals out of those, in a few calls over the whole."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable
from itertools import accumulate, count, islice

from cqasm_bridge.readers.parser import Syntax

#: A shape has this in place of a literal. A digit follows for an integer or a parameter.
HOLE = "\0"
#: These stand in for a character of a line comment, and for a newline inside a block comment.
_REMARK, _INNER_NEWLINE = "\2\r"
#: What is white space to Python, and not to cQASM.
_OTHER_SPACES = [char for char in map(chr, range(0x3001)) if char.isspace() and char not in " \t\n"]
_OTHER_ASCII_SPACES = [char for char in _OTHER_SPACES if char.isascii()]

#: A minus that cannot be a subtraction.
_SIGN = r"(?:(?<=[(,])-|(?<=, )-|)"
#: A float too small to be out of range.
_FLOAT = r"[0-9]{1,20}+\.[0-9]{1,30}+(?:[eE][-+]?[0-9]{1,2}|)"
#: An integer that is no index. Those of one digit are few, and stay in the shape.
_INTEGER = r"(?<!breg\()[1-9][0-9]{1,14}+(?![ \t]*+[,:\]])"
_NUMBER = f"{_SIGN}(?:{_FLOAT}|{_INTEGER})"
#: The character before a literal, and the literal. Opening with the former skips most indices.
_NUMBERS = re.compile(rf"([- \t(,*/+])(?=[-0-9])({_NUMBER})(?![\w.])", re.ASCII)
_NUMBERS_AND_NAMES = re.compile(
    rf"([- \t(,*/+])({_NUMBER}|[A-Za-z_]\w*+(?![\[(]))(?![\w.])", re.ASCII
)
#: So much of a text's end shows whether its commas have a space after them.
_SAMPLE = 4096
_BLOCK_COMMENT = r"/\*(?<!//\*)(?:[^*]++|\*(?!/))*+(?:\*/|\Z)"
_INDENT = re.compile(r"[ \t]*+")


def can_be_cut(text: str) -> bool:
    """Tell whether a text is free of the characters that cutting puts in."""
    return HOLE not in text and _REMARK not in text and _INNER_NEWLINE not in text


class CutText:
    """A text cut at every separator, which is wrong only inside a string, comment or bracket.

    Attributes:
        statements: The index, shape and line of each.
        literals: The texts of the numbers and parameters that were cut out of them, in order.
    """

    def __init__(self, text: str, syntax: Syntax, parameters: Container[str]) -> None:
        self._parameters, self._has_bare_numbers = parameters, syntax.has_bare_numbers
        self._pattern = _NUMBERS_AND_NAMES if parameters else _NUMBERS
        self._text = _comments_blanked(text + "\n", syntax)
        code, literals = self._cut(self._text.replace(_REMARK, "").replace(_INNER_NEWLINE, "\n"))
        self.literals, code = iter(literals), code[:-1]
        spaces = _OTHER_ASCII_SPACES if code.isascii() else _OTHER_SPACES
        for space in filter(code.__contains__, spaces):
            code = code.replace(space, f"{_REMARK}{ord(space)}{_REMARK}")
        if code.count(",", -_SAMPLE) > code.count(", ", -_SAMPLE):
            code = code.replace(",", ", ")  # Operands that are words of their own repeat more.
        lines: Iterable[int]
        if any(mark in code for mark in syntax.inline_separators):
            separator = dict(syntax.tokens)["SEPARATOR"]
            pieces = re.split(f"({separator})", code)
            shapes, lines = pieces[::2], accumulate(map("\n".__eq__, pieces[1::2]), initial=1)
        else:
            separator, shapes, lines = "\n", code.split("\n"), count(1)
        self.statements, self.last_index = zip(count(), shapes, lines), len(shapes) - 1
        # Offsets are found only for the few statements that need the grammar.
        self._separators = re.finditer(separator, self._text.replace(_INNER_NEWLINE, "\n"))
        self._index = self._end = -1

    def _cut(self, code: str) -> tuple[str, list[str]]:
        if not (self._has_bare_numbers or "(" in code):
            return code, []
        pieces = self._pattern.split(code)
        found = pieces[2::3]
        holes = pieces[2::3] = [HOLE if "." in each else self._stand_in(each) for each in found]
        if self._parameters:
            found = [each for each, hole in zip(found, holes, strict=True) if hole != each]
        return "".join(pieces), found

    def _stand_in(self, literal: str) -> str:
        """Return the hole for an integer or a parameter, and any other name as it is."""
        if not literal.isidentifier():
            return HOLE + "0"
        return HOLE + "1" if literal in self._parameters else literal

    def literals_of(self, shape: str) -> tuple[str, ...]:
        """Take the literals of the current statement."""
        holes = shape.count(HOLE)
        return (next(self.literals),) if holes == 1 else tuple(islice(self.literals, holes))

    def literal_places(self, start: int, end: int) -> dict[int, int]:
        """Return the place of each of a statement's literals, by its offset in the text."""
        found = self._pattern.finditer(self._text, start, end)
        offsets = [each.start(2) for each in found if self._stand_in(each[2]) != each[2]]
        return {offset: place for place, offset in enumerate(offsets)}

    def span_of(self, index: int) -> tuple[int, int]:
        """Return the offsets of a statement that comes after all that were asked about."""
        if skipped := index - self._index - 1:
            self._end = next(islice(self._separators, skipped - 1, None)).start()
        start, self._index, self._end = self._end + 1, index, next(self._separators).start()
        return start, self._end

    def after_comments(self, start: int) -> int:
        """Return where the grammar can begin a statement, whose line may open inside a comment."""
        indent = _INDENT.match(self._text, start)
        return indent.end() if indent and self._text[start - 1] == _INNER_NEWLINE else start

    def resumes_at(self, offset: int) -> bool:
        """Drop the statements that the grammar has read on into; tell whether one ends here."""
        while self._end < offset:
            index, shape, _ = next(self.statements)
            self.literals_of(shape)
            self.span_of(index)
        return self._end == offset and self._text[offset] != _INNER_NEWLINE


def _comments_blanked(text: str, syntax: Syntax) -> str:
    """Return a text of the same length, with no comment but those that break a statement's line."""
    if syntax.line_comment[0] not in text and "/" not in text:
        return text
    pieces = re.split(f"({syntax.line_comment}.*|{_BLOCK_COMMENT})", text)
    pieces[1::2] = [
        _blanked(comment, before) if comment[:2] == "/*" else _REMARK * len(comment)
        for before, comment in zip(pieces[::2], pieces[1::2], strict=False)
    ]
    return "".join(pieces)


def _blanked(block: str, before: str) -> str:
    if "\n" not in block:
        return " " * len(block)
    if not before.rstrip(" \t").endswith("\n") or not block.endswith("*/"):
        return block
    return _INNER_NEWLINE.join([" " * len(line) for line in block.split("\n")])
