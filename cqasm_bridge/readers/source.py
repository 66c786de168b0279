"""Places in a text, and the diagnostics that point at them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from cqasm_bridge import limits
from cqasm_bridge.errors import MAX_ERRORS, CqasmError, combine_errors, place, printable, warn
from cqasm_bridge.readers.formulas import Formula

_CONTEXT = 60


class Node(NamedTuple):
    """A token's text or a phrase's value, with its offsets in the source.

    Attributes:
        formula: How the value follows from literals that the fast route has cut out, if it does.
    """

    value: Any
    start: int
    end: int
    formula: Formula | None = None


#: Makes a node from a tuple of all its fields, in half the time. For inner loops.
make_node: Callable[[tuple[Any, int, int, Formula | None]], Node] = partial(tuple.__new__, Node)


class StatementError(Exception):
    """Something wrong in one statement. Reading goes on with the next, unless it is `fatal`."""

    def __init__(
        self, message: str, at: Node, hint: str | None = None, *, fatal: bool = False
    ) -> None:
        super().__init__(message)
        self.message = message
        self.at = at
        self.hint = hint
        self.fatal = fatal


class CascadingError(StatementError):
    """A fault that only follows from one already reported."""


def error_at_node(error: CqasmError, at: Node, *, fatal: bool = False) -> StatementError:
    """Give a place to an error that has none."""
    return StatementError(error.message, at, error.hint, fatal=fatal)


def too_deep(at: Node) -> StatementError:
    """Return the fault for passing the limit on nesting."""
    return error_at_node(limits.refusal("nesting", "the statement"), at)


class Source:
    """A text being read, and what has been found wrong with it.

    Attributes:
        statement_start: The offset of the statement that is being read.
        remarks: How often something has been tolerated or noticed.
    """

    def __init__(self, text: str, file: str | None = None, *, strict: bool = False) -> None:
        self.text = text
        self.file = file
        self.faults: list[StatementError] = []
        self.statement_start = 0
        self.remarks = 0
        self._strict = strict
        self._notices: dict[str, Node] = {}
        self._leniencies: dict[str, StatementError] = {}
        self._known_offset = 0
        self._known_line = 1

    def anew(self) -> Source:
        """Return the same text, with nothing found in it yet."""
        return Source(self.text, self.file, strict=self._strict)

    @property
    def statement_line(self) -> int:
        """The line on which the current statement starts."""
        return self.line_at(self.statement_start)

    def line_at(self, offset: int) -> int:
        """Return the line of an offset, counting from the last one asked for."""
        if offset >= self._known_offset:
            self._known_line += self.text.count("\n", self._known_offset, offset)
        else:
            self._known_line -= self.text.count("\n", offset, self._known_offset)
        self._known_offset = offset
        return self._known_line

    def whole_line(self, line: int) -> Node:
        """Return the place of a line."""
        *before, rest = self.text.split("\n", line - 1)
        row = rest.partition("\n")[0]
        start = sum(map(len, before)) + len(before)
        return Node(None, start + len(row) - len(row.lstrip()), start + len(row))

    def report(self, fault: StatementError) -> None:
        """Record a fault, and stop if there is no point in reading on."""
        if not isinstance(fault, CascadingError):
            self.faults.append(fault.with_traceback(None))
        if fault.fatal or len(self.faults) >= MAX_ERRORS:
            self.conclude()

    def tolerate(self, kind: str, fault: StatementError) -> None:
        """Note text that we take and QuTech's tools do not. The first of each kind is told."""
        self._leniencies.setdefault(kind, fault)
        self.remarks += 1

    def tolerate_pasted(self, at: Node) -> None:
        """Note a no-break space or a typographic minus."""
        message = "QuTech's tools refuse a no-break space or a U+2212 minus"
        self.tolerate("pasted", StatementError(message, at, "type a plain space or '-'"))

    def notice(self, message: str, at: Node) -> None:
        """Note something to warn of, once, even when reading strictly."""
        self._notices.setdefault(message, at)
        self.remarks += 1

    def conclude(self) -> None:
        """Raise the errors found, or else issue the warnings."""
        leniencies = list(self._leniencies.values())
        faults = self.faults + leniencies if self._strict else self.faults
        if faults:
            raise combine_errors(
                [*map(self.error, sorted(faults, key=_offset)[:MAX_ERRORS])]
            ) from None
        for fault in sorted(leniencies, key=_offset):
            self.warn(f"{fault.message}; {fault.hint}", fault.at)
        for message, at in self._notices.items():
            self.warn(message, at)

    def warn(self, message: str, at: Node) -> None:
        """Issue a warning about a place."""
        column = at.start - self.text.rfind("\n", 0, at.start)
        warn(message, place(self.file, self.line_at(at.start), column))

    def error(self, fault: StatementError) -> CqasmError:
        """Return a fault as the error that users see: the place, the line and a caret."""
        text, start, end = self.text, fault.at.start, fault.at.end
        first = text.rfind("\n", 0, start) + 1
        last = text.find("\n", start) % (len(text) + 1)
        end = min(end, last, start + _CONTEXT)
        left, right = max(first, start - _CONTEXT), min(last, end + _CONTEXT)
        before = ("..." if left > first else "") + _shown(text[left:start].lstrip(" \t"))
        marked = _shown(text[start:end])
        after = _shown(text[end:right]) + ("..." if right < last else "")
        error = CqasmError(
            fault.message,
            file=self.file,
            line=self.line_at(start),
            column=start - first + 1,
            hint=fault.hint,
        )
        error._excerpt = (
            f"    {before}{marked}{after}".rstrip(),
            "    " + " " * len(before) + "^" * max(len(marked), 1),
        )
        return error


def _offset(fault: StatementError) -> int:
    return fault.at.start


def _shown(text: str) -> str:
    return printable(text.replace("\t", " "))
