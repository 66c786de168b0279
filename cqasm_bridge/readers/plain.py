"""The fast route: one token holds a run of plain statements.

It has no rules of its own. A statement seen for the first time goes through the methods that
the grammar calls, and through the grammar itself if anything is amiss, so both routes give the
same program and the same errors. The instruction that results is remembered under the
statement's text, less its angle.
"""

from __future__ import annotations

import re
from typing import ClassVar

from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.instruction import Instruction, packed
from cqasm_bridge.ir.registers import IDENTIFIER
from cqasm_bridge.readers.engine import rule
from cqasm_bridge.readers.operands import OperandReader
from cqasm_bridge.readers.source import Fault, Node, Source

#: A float so modest that it needs no check of its range.
LITERAL = r"-?\d{1,20}+\.\d{1,30}+(?:[eE][-+]?\d{1,2}+)?+"
OPERAND = rf"{IDENTIFIER}(?:\[[\d:, ]++\])?+"
OPERANDS = rf"{OPERAND}(?:[ \t]*+,[ \t]*+{OPERAND})*+"

_LONGEST_RUN = 256
_MOST_REMEMBERED = 200_000
_DEEPEST_PLAIN_STATEMENT = 4
_ONE_OPERAND = re.compile(rf"({IDENTIFIER})\[(\d++)\]|{OPERAND}")
_TAKES_ONE_ANGLE = frozenset(name for name, gate in GATES.items() if gate.parameters == ("θ",))


def run_of(separator: str, statement: str, comment: str) -> str:
    """Return the pattern of the PLAIN token."""
    item = rf"(?:{separator})[ \t]*+(?:{statement})?+[ \t]*+(?:{comment})?+(?={separator}|\Z)"
    return rf"(?:{item}){{1,{_LONGEST_RUN}}}+"


def item_of(separator: str, with_angle: str, statement: str, comment: str) -> re.Pattern[str]:
    """Return the pattern that takes a PLAIN token apart.

    `with_angle` has three groups: a literal angle, and the text on either side of it.
    """
    either = rf"(?:{with_angle}|({statement}))?"
    pattern = rf"({separator})[ \t]*+{either}[ \t]*+(?:{comment})?+(?={separator}|\Z)"
    return re.compile(pattern, re.ASCII)


class PlainReader(OperandReader):
    """Adds the fast route to a language."""

    plain_item: ClassVar[re.Pattern[str]]

    def __init__(self, source: Source, *, fast: bool) -> None:
        super().__init__(source)
        self.takes_runs = fast and self.limits.nesting > _DEEPEST_PLAIN_STATEMENT
        self._statements: dict[object, Instruction] = {}
        self._operands: dict[str, Node] = {}

    def read_plain(self, start: int, end: int) -> bool:
        """Read a plain statement without the grammar, or return False to leave it to that."""
        raise NotImplementedError

    def may_remember(self, instruction: Instruction) -> bool:
        """Tell whether the statement that gave this instruction gives it wherever it stands."""
        return True

    def forget(self) -> None:
        """Drop what is remembered, for instance because a name has a new meaning."""
        self._statements.clear()
        self._operands.clear()

    @rule("goal : VALUES expressions")
    def _values(self, _: None, values: list[Node]) -> list[Node]:
        return values

    @rule("program : program PLAIN")
    def _run(self, _: None, run: Node) -> None:
        remembered = self._statements.get
        add, add_line = self.assembly.items.append, self.assembly.lines.append
        line = self.source.line_at(run.start)
        for match in self.plain_item.finditer(self.source.text, run.start, run.end):
            separator, before, angle, after, statement = match.groups()
            if separator == "\n":
                line += 1
            if angle:
                known = remembered((before, after))
                if known is None:
                    self._first_sight((before, after), match.start(2), match.end(4), float(angle))
                    continue
                add(packed((known[0], known[1], (float(angle),), known[3], (), known[5], None)))
                add_line(line)
            elif statement:
                known = remembered(statement)
                if known is None:
                    self._first_sight(statement, match.start(5), match.end(5), None)
                    continue
                add(known)
                add_line(line)
        self.assembly.check_size()
        if len(self._statements) > _MOST_REMEMBERED:
            self.forget()

    def _first_sight(self, key: object, start: int, end: int, angle: float | None) -> None:
        items = self.assembly.items
        count, weight = len(items), self.assembly.weight
        self.statement_start = start
        try:
            done = self.read_plain(start, end)
        except Fault:
            done = False  # The grammar will find the same fault, and knows its place.
        if not done:
            self.read_statements(start, end)
        if len(items) != count + 1 or self.assembly.weight != weight + 1:
            return
        last = items[-1]
        if not isinstance(last, Instruction) or not self.may_remember(last):
            return
        if angle is None or (last.name in _TAKES_ONE_ANGLE and last.params == (angle,)):
            self._statements[key] = last

    def plain_operands(self, start: int, end: int) -> list[Node]:
        """Return the operands in a stretch of text. Their places may be those of a first use."""
        operands = []
        for match in _ONE_OPERAND.finditer(self.source.text, start, end):
            operand = self._operands.get(match[0])
            if operand is None:
                operand = self._operands[match[0]] = self._plain_operand(match)
            operands.append(operand)
        return operands

    def _plain_operand(self, match: re.Match[str]) -> Node:
        if match[2] is None:
            values: list[Node] = self.parse("VALUES", *match.span())
            return values[0]
        name = Node(match[1].lower() if self.syntax.fold_case else match[1], *match.span(1))
        index = self.integer_literal(Node(match[2], *match.span(2)))
        return self.indexed(name, name, [(index,)], index)
