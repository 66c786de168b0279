"""The shorthand's grammar and checks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, did_you_mean, plural, quote
from cqasm_bridge.ir.program import Program
from cqasm_bridge.ir.registers import Register
from cqasm_bridge.readers.builder import ProgramBuilder
from cqasm_bridge.readers.decoding import clean_text
from cqasm_bridge.readers.expressions import (
    NUMBER_TOKENS,
    PRECEDENCE,
    SYMBOL,
    SYMBOL_KINDS,
    Constants,
    Dialect,
    Evaluator,
)
from cqasm_bridge.readers.parser import Parser, Syntax, rule
from cqasm_bridge.readers.shorthand.gates import NAMES, ORACLES, ROTATIONS, ShorthandGate
from cqasm_bridge.readers.source import Node, Source, StatementError, error_at_node

_SUGGESTED = (*NAMES, "CX", "CY", "CZ", "CH", "CCX", "CCNOT", "CSWAP")
_SYNTAX = Syntax(
    tokens=(
        ("SEPARATOR", r"[\n;]"),
        ("NAME", r"[A-Za-z]++"),
        *NUMBER_TOKENS,
        ("COMMENT", r"#[^\n]*+"),
        ("PATTERNS", r"\[[^\]\n;#]*+\]"),
        ("SYMBOL", SYMBOL),
    ),
    words=SYMBOL_KINDS,
    precedence=PRECEDENCE,
    statement=r"(?:#[^\n]*+|[^\n;])*+",
)


def read_shorthand(
    content: str | bytes, file: str | None, num_qubits: int | None = None
) -> Program:
    """Return the program in a shorthand text, or raise its errors."""
    reader = ShorthandReader(Source(clean_text(content, file), file), num_qubits)
    reader.read()
    if not reader.width:
        raise CqasmError("the program is empty: it has no gate", file=file, line=1, column=1)
    return reader.builder.program([Register("q", reader.width)], [])


class ShorthandReader:
    """Reads one shorthand text."""

    def __init__(self, source: Source, num_qubits: int | None) -> None:
        if num_qubits is not None:
            if (
                isinstance(num_qubits, bool)
                or not isinstance(num_qubits, Integral)
                or num_qubits < 1
            ):
                raise CqasmError(f"num_qubits must be a positive integer, not {num_qubits!r}")
            limits.require("qubits", num_qubits)
        self._source, self._limits = source, limits.current()
        self._evaluator = Evaluator(source, Dialect())
        self.parser = Parser(source, _SYNTAX, self, self._evaluator, Constants())
        self._num_qubits = num_qubits
        self._used: set[int] = set()
        self.builder = ProgramBuilder(source)
        self.width = int(num_qubits or 0)
        self.operator_count = 0
        #: The gates of the operator read last, ordered by their first wire.
        self.operator: list[ShorthandGate] = []

    def read(self) -> None:
        """Read the whole text, or raise its errors."""
        self.parser.read_statements()
        if self._source.faults:  # Leniencies concern QuTech's tools, which never see shorthand.
            self._source.conclude()

    def recover(self, fault: StatementError, statement: str) -> None:
        self._used.clear()
        self._source.report(fault)

    def explain(self, kind: str, fault: StatementError, *, in_brackets: bool) -> StatementError:
        if kind != "STRAY" and not in_brackets:
            fault.hint = "a gate is a name followed by its wires: H0, CX1,0 or Rx(pi/2)0"
        return fault

    @rule("statement : gates")
    def _operator(self, gates: list[ShorthandGate]) -> None:
        self._used.clear()
        self.operator, self.operator_count = sorted(gates), self.operator_count + 1
        line = self._source.statement_line
        for gate in self.operator:
            for instruction in gate.instructions():
                self.builder.add(instruction, line)

    @rule("gates : gate", "wires : INTEGER")
    def _first(self, item: Any) -> list[Any]:
        return [item]

    @rule("gates : gates gate", "wires : wires COMMA INTEGER")
    def _next(self, items: list[Any], *rest: Any) -> list[Any]:
        items.append(rest[-1])
        return items

    @rule("name : NAME")
    def _name(self, token: Node) -> Node:
        text = token.value
        if self._source.text[token.start - 1 : token.start].isdigit():
            raise StatementError(
                "gates are separated by spaces", token, f"put a space before {quote(text)}"
            )
        prefix = len(text) - len(text.lstrip("C"))
        for controls in (prefix, max(prefix - 1, 0)):  # The last C may be that of CNOT.
            if text[controls:] in NAMES:
                name, implied = NAMES[text[controls:]]
                return Node((name, controls + implied), token.start, token.end)
        hint = did_you_mean(text, _SUGGESTED) or f"the gates are {' '.join(NAMES)}"
        raise StatementError(f"unknown gate {quote(text)}", token, hint)

    @rule("gate : name wires")
    def _plain_gate(self, name: Node, wires: list[Node]) -> ShorthandGate:
        return self._gate(name, wires)

    @rule("gate : name LPAREN expression RPAREN wires")
    def _rotation(
        self, name: Node, _: Node, angle: Node, _r: Node, wires: list[Node]
    ) -> ShorthandGate:
        return self._gate(name, wires, angle=angle)

    @rule("gate : name PATTERNS wires")
    def _oracle(self, name: Node, patterns: Node, wires: list[Node]) -> ShorthandGate:
        return self._gate(name, wires, patterns=patterns)

    def _gate(
        self,
        token: Node,
        wires: list[Node],
        angle: Node | None = None,
        patterns: Node | None = None,
    ) -> ShorthandGate:
        name, controls = token.value
        written = self._source.text[token.start : token.end]
        for given, needed, noun, example in (
            (angle, name in ROTATIONS, "an angle", "(pi/2)"),
            (patterns, name in ORACLES, "patterns", "[01,10]"),
        ):
            if needed and given is None:
                hint = f"write {quote(written + example)} before the wires"
                raise StatementError(f"{quote(written)} needs {noun}", token, hint)
            if given is not None and not needed:
                raise StatementError(
                    f"{quote(written)} does not take {noun}", given, "leave this out"
                )
        fewest = controls + (2 if name in ("SWAP", "ORACLE") else 1)
        if len(wires) < fewest or (len(wires) > fewest and name not in ORACLES):
            count = ("at least " if name in ORACLES else "") + plural(fewest, "wire")
            raise StatementError(
                f"{quote(written)} takes {count}, not {len(wires)}",
                Node(None, token.start, wires[-1].end),
                "the target comes first, then one control wire for each leading C",
            )
        inputs = len(wires) - controls - (name == "ORACLE")
        return ShorthandGate(
            tuple(map(self._wire, wires)),
            name,
            controls,
            (self._evaluator.real(angle),) if angle else (),
            _patterns(patterns, inputs) if patterns else (),
        )

    def _wire(self, token: Node) -> int:
        wire: int = self._evaluator.integer_literal(token).value
        if self._num_qubits is not None and wire >= self._num_qubits:
            hint = f"with {plural(self.width, 'qubit')}, the wires are 0 to {self.width - 1}"
            raise StatementError(f"wire {wire} is out of range", token, hint)
        if wire >= self._limits.qubits:
            raise error_at_node(limits.refusal("qubits"), token)
        if wire in self._used:
            hint = "gates in one operator act at once; start another with ';' or a newline"
            raise StatementError(f"wire {wire} is used twice in one operator", token, hint)
        self._used.add(wire)
        self.width = max(self.width, wire + 1)
        return wire


def _patterns(token: Node, length: int) -> tuple[str, ...]:
    body = token.value[1:-1]
    items: Sequence[str] = body.split(",") if body.strip() else ()
    found: set[str] = set()
    start = token.start + 1
    for item in items:
        pattern = item.strip()
        at = Node(None, start + item.find(pattern), start + len(item.rstrip()))
        if not re.fullmatch("[01]+", pattern):
            raise StatementError(f"{quote(pattern)} is not a pattern", at, "write it in 0s and 1s")
        if len(pattern) != length:
            hint = "a pattern has one character for each input wire, in the order of the wires"
            message = f"pattern {quote(pattern)} has length {len(pattern)}, not {length}"
            raise StatementError(message, at, hint)
        if pattern in found:
            raise StatementError(f"pattern {quote(pattern)} is listed twice", at, "list it once")
        found.add(pattern)
        start += len(item) + 1
    return tuple(sorted(found))


def read_number(text: str) -> float:
    """Return the value of a constant expression, such as `pi/2`."""
    if not re.fullmatch(r"[^;#\n]*", text):
        raise CqasmError(f"{quote(text)} is not a number")
    (gate,) = read_shorthand(f"Rx(({text}))0", None, 1).instructions
    return gate.params[0]
