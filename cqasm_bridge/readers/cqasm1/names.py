"""The names of cQASM 1: `q` and `b`, whose width a program need not declare, and aliases."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from cqasm_bridge import limits
from cqasm_bridge.readers.bit_logic import BitLogic
from cqasm_bridge.readers.expressions import Evaluator
from cqasm_bridge.readers.names import Names, Reference
from cqasm_bridge.readers.parser import rule
from cqasm_bridge.readers.selection import Selection
from cqasm_bridge.readers.source import Node, StatementError, error_at_node

_KINDS = {"q": "qubit", "b": "bit"}
_OLD_OPERAND = re.compile(r"([qb])(\d++)")
_BREG = re.compile(r"\bbreg[ \t]*+\((\d++)\)", re.ASCII | re.IGNORECASE)
#: OpenQL's bits: those of the qubits first, and as many more as it likes.
_BREGS = Selection.span("bit", 0, 2**63 - 1)
#: The registers of a program that declares no width. Where one is used whole, one element
#: stands in for it: a first reading only finds the width.
_UNBOUNDED = {name: Selection.span(kind, 0, 2**62) for name, kind in _KINDS.items()}
_STAND_INS = {kind: Selection.span(kind, 0) for kind in _KINDS.values()}


class Cqasm1Names(Names):
    """A symbol table that also finds out how wide the program is.

    Attributes:
        declared_width: That of the `qubits` statement, or None.
        used_width: Without one, the width that the indices so far need.
        used_bregs: The number of bits that `breg` has needed so far.
        needs_width: Whether a statement has meant all qubits.
    """

    def __init__(self, evaluator: Evaluator, constants: Mapping[str, Any], text: str) -> None:
        super().__init__(evaluator, {**constants, **_UNBOUNDED}, text)
        self.declared_width: int | None = None
        self.used_width = self.used_bregs = 0
        self.needs_width = False
        self._registers = _UNBOUNDED
        self._has_bregs = "breg" in text.lower()

    def is_settled(self) -> bool:
        return self.declared_width is not None and not self._has_bregs

    def declare(self, width: int) -> None:
        """Fix the number of qubits, each with its bit."""
        self.declared_width = width
        self._registers = {name: Selection.span(kind, 0, width) for name, kind in _KINDS.items()}
        for name, register in self._registers.items():
            self.define(name, register)

    def alias(self, name: str, value: Any) -> None:
        """Let a name stand for any value. One for a whole register may be indexed like it."""
        if isinstance(value, BitLogic):
            value = BitLogic(value.condition)  # Its operands are those of this statement.
        wholes = (whole for whole in _UNBOUNDED.values() if value is _STAND_INS[whole.kind])
        self.define(name, next(wholes, value))

    def note_use(self, register: Selection, highest: int) -> None:
        if register is _BREGS:
            self.used_bregs = max(self.used_bregs, highest + 1)
        elif register is _UNBOUNDED["q"] or register is _UNBOUNDED["b"]:
            self.used_width = max(self.used_width, highest + 1)

    def with_brackets(self, text: str) -> str:
        if not self._has_bregs:
            return text
        if "breg" in _BREG.sub("", text).lower():  # It may be an alias.
            raise LookupError(text)
        return _BREG.sub(r"breg[\1]", text)

    def reference_to(self, name: str, subscript: str | None) -> Reference | None:
        name, most = name.lower(), limits.current()
        if name == "breg":
            return Selection.span("bit", 0, most.bits), subscript, "breg"
        reference: Reference | None
        if name not in self.values and subscript is None and (old := _OLD_OPERAND.fullmatch(name)):
            reference = self._registers[old[1]], old[2], _KINDS[old[1]]
        else:
            reference = super().reference_to(name, subscript)
        if reference is None or (reference[0].size and reference[0] not in _UNBOUNDED.values()):
            return reference
        register, subscript, kind = reference
        if subscript is None or not register.size:
            raise LookupError(name)
        return Selection.span(kind, 0, min(most.qubits, most.bits)), subscript, f"undeclared {kind}"

    def all_qubits(self) -> Selection:
        """Return every qubit."""
        self.needs_width = True
        return Selection.span("qubit", 0, self.declared_width or 0)

    @rule("expression : NAME")
    def named(self, name: Node) -> Node:
        old = name.value not in self.values and _OLD_OPERAND.fullmatch(name.value)
        if old:
            index = self._evaluator.integer_literal(Node(old[2], name.start, name.end))
            register = Node(old[1], name.start, name.end)
            return self.select(self._registers[old[1]], register, [(index,)], name)
        value = self._value_of(name)
        if type(value) is Selection and not value.size:
            raise StatementError(
                "nothing tells the number of qubits", name, "add the line 'qubits N'"
            )
        if type(value) is Selection and value in _UNBOUNDED.values():
            self.needs_width = True
            return Node(_STAND_INS[value.kind], name.start, name.end)
        return super().named(name)

    @rule("expression : NAME LBRACKET indices RBRACKET")
    def indexed(self, name: Node, _: Node, entries: list[Sequence[Node]], right: Node) -> Node:
        whole = self.values.get(name.value) or self.named(name).value
        return self.select(whole, name, entries, right)

    @rule("expression : BREG LPAREN expression RPAREN")
    def _breg(self, keyword: Node, _: Node, index: Node, right: Node) -> Node:
        bit = self._evaluator.integer(index, "an index")
        if bit < 0:
            raise StatementError("an index must not be negative", index)
        _require_bit(bit, index)
        return self.select(_BREGS, keyword, [(index,)], right)

    def select(self, whole: object, name: Node, entries: list[Sequence[Node]], right: Node) -> Node:
        operand = super().select(whole, name, entries, right)
        highest = max(part[-1] for part in operand.value.ranges)
        if whole == _BREGS:
            _require_bit(highest, operand)
            self.used_bregs = max(self.used_bregs, highest + 1)
        elif self.declared_width is None:
            require_width(highest + 1, operand)
            self.used_width = max(self.used_width, highest + 1)
        return operand


def require_width(width: int, at: Node) -> None:
    """Refuse more qubits, each with its bit, than the limits allow."""
    for name in ("qubits", "bits"):
        if width > getattr(limits.current(), name):
            raise error_at_node(limits.refusal(name), at, fatal=True)


def _require_bit(bit: int, at: Node) -> None:
    if bit >= limits.current().bits:
        raise error_at_node(limits.refusal("bits"), at)
