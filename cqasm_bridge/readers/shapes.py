"""The fast route: a statement is looked up by its shape, which is its text less its float literals.

A file has few shapes. The grammar reads the first statement of each, and what it made of that
becomes a template for the rest. So this route has no rules of its own, and leaves every error and
warning to the grammar.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from contextlib import suppress
from itertools import accumulate, count, islice

from cqasm_bridge import limits
from cqasm_bridge.ir.instruction import Instruction, make_instruction
from cqasm_bridge.readers.assembly import Assembly
from cqasm_bridge.readers.expressions import Evaluator
from cqasm_bridge.readers.names import Names
from cqasm_bridge.readers.parser import Parser, Syntax
from cqasm_bridge.readers.shape_table import BLANK, COMMENT, NUMBER, QUBIT, ShapeTable
from cqasm_bridge.readers.source import Fault
from cqasm_bridge.readers.templates import Template, entry_for
from cqasm_bridge.readers.trace import Trace

#: A float too small to be out of range, with a minus that cannot be a subtraction; or a long
#: integer that divides π, which means the same as a float. Short ones are few, and stay put.
_LITERAL = re.compile(
    r"([-0-9](?<![\[\w.].)"  # Opening with a set of characters lets the search skip ahead.
    r"(?:(?:(?<!-)|(?<=[(,]-)[0-9]|(?<=, -)[0-9])[0-9]{0,19}\.[0-9]{1,30}(?:[eE][-+]?[0-9]{1,2}|)"
    r"|(?<=pi/[0-9])[0-9]{2,14}))(?![\w.])",
    re.ASCII,
)
#: A block comment that ends the line on which it starts.
_TRAILING_COMMENT = r"/\*(?:[^*/\n]|\*(?!/)|/(?!\*))*+\*/[ \t]*+(?=\n)"
#: What opens a string, a comment or an annotation, inside which nothing is as it seems.
_OPAQUE = re.compile(r"""['"@\\]|/\*""")
#: Texts shorter than this share their tables, since they would never pay for their own.
_SHORT_TEXT = 10_000
#: Tracing an expression takes time and stack that grow faster than its length.
_LONGEST_TRACED = 200


class _Cut:
    """A text cut at every separator, which is wrong only inside a string, comment or bracket.

    Attributes:
        statements: The index, shape and line of each.
        literals: The values that were cut out of them, in order.
    """

    def __init__(self, text: str, syntax: Syntax) -> None:
        text, separator = text + "\n", "\n"
        if syntax.line_comment in text or "/*" in text:
            comment = f"{syntax.line_comment}.*|{_TRAILING_COMMENT}"
            text = re.sub(comment, lambda found: COMMENT * len(found[0]), text)
        pieces = _LITERAL.split(text[:-1].replace(COMMENT, ""))
        code, self.literals = NUMBER.join(pieces[::2]), map(float, pieces[1::2])
        lines: Iterable[int]
        if any(mark in code for mark in syntax.inline_separators):
            separator = dict(syntax.tokens)["SEPARATOR"]
            pieces = re.split(f"({separator})", code)
            shapes, lines = pieces[::2], accumulate(map("\n".__eq__, pieces[1::2]), initial=1)
        else:
            shapes, lines = code.split("\n"), count(1)
        self.statements = zip(count(), shapes, lines)
        # Offsets are found only for the few statements that need the grammar.
        self._separators, self._index, self._end = re.finditer(separator, text), -1, -1

    def literals_of(self, shape: str) -> list[float]:
        return [*islice(self.literals, shape.count(NUMBER))]

    def span_of(self, index: int) -> tuple[int, int]:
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


class ShapeReader:
    """Reads a text for a parser and the parts that its rules fill in."""

    def __init__(
        self, parser: Parser, evaluator: Evaluator, names: Names, assembly: Assembly, key: Hashable
    ) -> None:
        """`key` holds the options that decide the meaning of a statement."""
        self._parser, self._source, self._syntax = parser, parser.source, parser.syntax
        self._evaluator, self._names, self._assembly = evaluator, names, assembly
        is_short = len(self._source.text) < _SHORT_TEXT
        self._key = (self._syntax, key, limits.current()) if is_short else None
        self._table = ShapeTable(self._syntax, names, self._key)

    def read(self) -> None:
        """Read the whole text."""
        if any(mark in self._source.text for mark in (NUMBER, QUBIT, COMMENT)):
            self._parser.read_statements()
            return
        cut = _Cut(self._source.text, self._syntax)
        append, append_line = self._assembly.items.append, self._assembly.lines.append
        look_up, from_skeleton = self._table.entries.get, self._table.from_skeleton
        literals = cut.literals
        for index, shape, line in cut.statements:
            entry = look_up(shape) or from_skeleton(shape)
            if type(entry) is Instruction:
                append(entry)
                append_line(line)
            elif type(entry) is tuple:
                name, qubits, modifiers = entry
                append(make_instruction((name, qubits, (next(literals),), modifiers, (), (), None)))
                append_line(line)
            elif entry is not BLANK:
                values = cut.literals_of(shape)
                if type(entry) is Template and (item := entry.filled(values)) is not None:
                    self._assembly.add(item, line, entry.weight)
                    continue
                reached = self._parse(shape, *cut.span_of(index))
                while not cut.resumes_at(reached):
                    reached = self._parser.read_statement(reached + 1)
                if len(self._names.history) != self._table.definitions:
                    self._table = ShapeTable(self._syntax, self._names, self._key)
                    look_up, from_skeleton = self._table.entries.get, self._table.from_skeleton
        self._assembly.check_size()

    def _parse(self, shape: str, start: int, end: int) -> int:
        """Read a statement by the grammar, learn its shape, and return where it really ends."""
        source, assembly, table = self._source, self._assembly, self._table
        assembly.check_size()
        if replay := table.is_shared and table.entries.get("\n" + source.text[start:end]):
            with suppress(Fault):
                replay(self._parser)
                return end
        if NUMBER in shape and len(shape) > _LONGEST_TRACED:
            return self._parser.read_statement(start)
        literals = islice(_LITERAL.finditer(source.text, start, end), shape.count(NUMBER))
        trace = Trace({literal.start(): slot for slot, literal in enumerate(literals)})
        items, weight = len(assembly.items), assembly.weight
        faults, remarks = len(source.faults), source.remarks
        self._evaluator.trace, assembly.is_repeatable = trace, True
        reached = self._parser.read_statement(start)
        self._evaluator.trace = None
        is_clean = reached == end and len(source.faults) == faults and not _OPAQUE.search(shape)
        if not is_clean or (table.is_shared and source.remarks != remarks):
            return reached
        if len(assembly.items) == items + 1 and assembly.is_repeatable:
            item = assembly.items[-1]
            entry = table.remember(shape, entry_for(item, assembly.weight - weight, trace))
            if item is assembly.last_placed:
                table.remember_skeleton(shape, entry, item.qubits)
        elif table.is_shared and not assembly.items and shape.lstrip()[:1].isalpha():
            # The version and the declarations are most of the work in a short text.
            table.remember("\n" + source.text[start:end], self._parser.last_rule())
        return reached
