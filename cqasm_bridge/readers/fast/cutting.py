"""Cuts a text into statements, and the literals out of those, in a few calls over the whole."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import accumulate, count, islice

from cqasm_bridge.readers.parser import Syntax

#: These stand in for a literal, and for a character of a comment.
NUMBER, _COMMENT = "\0\2"

#: A float too small to be out of range, with a minus that cannot be a subtraction.
_FLOAT = r"(?:(?<=[(,])-|(?<=, )-|)[0-9]{1,20}+\.[0-9]{1,30}+(?:[eE][-+]?[0-9]{1,2}|)"
#: Most integers are few, and stay put. These are many: long ones that divide π, and waits.
_INTEGERS = (
    r"(?<=pi/)[0-9]{3,15}",
    r"(?<=wait[( ])[0-9]{1,15}",
    r"(?<=skip )[0-9]{1,15}",
    r"(?<=\], )[0-9]{1,15}(?= *+[\n;|}])",
)
_INTEGER_CUES = ("pi/", "wait", "skip")
#: The character before a literal, and the literal. Opening with the former skips all indices.
_LITERAL = re.compile(
    rf"([- (,*/+])(?=[-0-9])({'|'.join([_FLOAT, *_INTEGERS])})(?![\w.])", re.ASCII
)
#: A block comment that ends the line on which it starts.
_TRAILING_COMMENT = r"/\*(?:[^*/\n]|\*(?!/)|/(?!\*))*+\*/[ \t]*+(?=\n)"


def can_be_cut(text: str) -> bool:
    """Tell whether a text is free of the characters that cutting puts in."""
    return NUMBER not in text and _COMMENT not in text


class CutText:
    """A text cut at every separator, which is wrong only inside a string, comment or bracket.

    Attributes:
        statements: The index, shape and line of each.
        literals: The texts of the literals that were cut out of them, in order.
    """

    def __init__(self, text: str, syntax: Syntax) -> None:
        text = code = text + "\n"
        if syntax.line_comment in text or "/*" in text:
            comment = f"{syntax.line_comment}.*|{_TRAILING_COMMENT}"
            text = re.sub(comment, lambda found: _COMMENT * len(found[0]), text)
            code = text.replace(_COMMENT, "")
        literals: list[str] = []
        # A version number alone is not worth a search.
        if code.count(".") > 1 or any(cue in code for cue in _INTEGER_CUES):
            pieces = _LITERAL.split(code)
            literals = pieces[2::3]
            pieces[2::3] = [NUMBER] * len(literals)
            code = "".join(pieces)
        self.literals, code = iter(literals), code[:-1]
        self._put_back: tuple[str, ...] = ()
        lines: Iterable[int]
        if any(mark in code for mark in syntax.inline_separators):
            separator = dict(syntax.tokens)["SEPARATOR"]
            pieces = re.split(f"({separator})", code)
            shapes, lines = pieces[::2], accumulate(map("\n".__eq__, pieces[1::2]), initial=1)
        else:
            separator, shapes, lines = "\n", code.split("\n"), count(1)
        self.statements, self.last_index = zip(count(), shapes, lines), len(shapes) - 1
        # Offsets are found only for the few statements that need the grammar.
        self._separators, self._index, self._end = re.finditer(separator, text), -1, -1

    def literals_of(self, shape: str) -> tuple[str, ...]:
        """Take the literals of the current statement."""
        if self._put_back:
            literals, self._put_back = self._put_back, ()
            return literals
        holes = shape.count(NUMBER)
        return (next(self.literals),) if holes == 1 else tuple(islice(self.literals, holes))

    def put_back(self, literals: tuple[str, ...]) -> None:
        """Let `literals_of` give the current statement's literals once more."""
        self._put_back = literals

    def span_of(self, index: int) -> tuple[int, int]:
        """Return the offsets of a statement that comes after all that were asked about."""
        if skipped := index - self._index - 1:
            self._end = next(islice(self._separators, skipped - 1, None)).start()
        start, self._index, self._end = self._end + 1, index, next(self._separators).start()
        return start, self._end

    def resumes_at(self, offset: int) -> bool:
        """Drop the statements that the grammar has read on into; tell whether one ends here."""
        while self._end < offset:
            index, shape, _ = next(self.statements)
            self.literals_of(shape)
            self.span_of(index)
        return self._end == offset


def hole_offsets(shape: str, literals: Iterable[str], start: int) -> dict[int, int]:
    """Return the place of each of a statement's literals, by its offset in the text."""
    offsets = {}
    for place, (before, literal) in enumerate(zip(shape.split(NUMBER), literals, strict=False)):
        offsets[start + len(before)] = place
        start += len(before) + len(literal)
    return offsets


def cut_subscripts(shape: str) -> tuple[str, list[str]]:
    """Return a shape's skeleton, `CZ q[], q[]`, and what stood in its brackets."""
    pieces = shape.replace("]", "[]").split("[")
    if len(pieces) % 2 == 0:  # A bracket has no partner.
        return shape, []
    return "[".join(pieces[::2]), pieces[1::2]
