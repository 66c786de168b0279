"""What the text between an operand's brackets chooses from one register."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cqasm_bridge.readers.names import Names
from cqasm_bridge.readers.selection import Selection
from cqasm_bridge.readers.source import Fault, Node

_ENTRY = re.compile(r"[ \t]*+([0-9]{1,9})[ \t]*+(?::[ \t]*+([0-9]{1,9})[ \t]*+)?")
_NOWHERE = Node("", 0, 0)


def chosen_by(subscript: str, register: Selection, names: Names) -> Selection | None:
    """Return what a list of plain indices and ranges chooses. For all else, ask the grammar."""
    entries: list[Sequence[Node]] = []
    for entry in subscript.split(","):
        ends = _ENTRY.fullmatch(entry)
        if ends is None:
            return None
        entries.append([Node(int(end), 0, 0) for end in ends.groups() if end])
    try:
        chosen: Selection = names.select(register, _NOWHERE, entries, _NOWHERE).value
    except Fault:
        return None
    return chosen


class Elements(dict[str, int | None]):
    """The element of a register that each index names, or None where it is not just that."""

    def __init__(self, register: Selection) -> None:
        self._elements = register.ranges[0] if len(register.ranges) == 1 else range(0)

    def __missing__(self, index: str) -> int | None:
        is_plain = len(index) < 10 and index.isascii() and index.isdigit()
        if not is_plain or int(index) >= len(self._elements):
            return None
        element = self[index] = self._elements[int(index)]
        return element
