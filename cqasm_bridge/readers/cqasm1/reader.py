"""The statements of cQASM 1: their grammar, bundles and subcircuits."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from cqasm_bridge import limits
from cqasm_bridge.errors import quote
from cqasm_bridge.ir.instruction import PASSIVE, RESET, Instruction
from cqasm_bridge.ir.program import Program, names_in, rewrite
from cqasm_bridge.ir.registers import Register
from cqasm_bridge.readers.builder import ProgramBuilder
from cqasm_bridge.readers.cqasm1 import values
from cqasm_bridge.readers.cqasm1.instructions import InstructionSet, is_bits
from cqasm_bridge.readers.cqasm1.names import Cqasm1Names, require_width
from cqasm_bridge.readers.cqasm1.syntax import BRACE, REFUSED_KEYWORDS, SYNTAX
from cqasm_bridge.readers.expressions import Dialect, Evaluator
from cqasm_bridge.readers.fast.reader import FastReader
from cqasm_bridge.readers.options import DEFAULT_OPTIONS, LanguageOptions
from cqasm_bridge.readers.parser import Parser, rule
from cqasm_bridge.readers.selection import Selection
from cqasm_bridge.readers.source import Node, Source, StatementError, error_at_node

_DIALECT = Dialect(values.OPERATORS, values.FUNCTIONS, values.CONSTANTS, truncates=False)
_Call = tuple[Node, Sequence[Node]]


class _Subcircuit(NamedTuple):
    first_item: int
    weight_before: int
    times: int
    line: int


def read_cqasm1(
    source: Source, options: LanguageOptions = DEFAULT_OPTIONS, *, fast: bool = True
) -> Program:
    """Return the program in a cQASM 1 text, or raise its errors."""
    reader = Cqasm1Reader(source, options)
    reader.read(fast=fast)
    names = reader.names
    if names.needs_width and names.declared_width is None and not source.faults:
        # `measure_all` needs the width, which without `qubits` is known only at the end.
        reader = Cqasm1Reader(source, options)
        reader.names.declare(names.used_width)
        reader.read(fast=fast)
    return reader.program()


class Cqasm1Reader:
    """Reads one cQASM 1 text."""

    def __init__(self, source: Source, options: LanguageOptions) -> None:
        self._source, self._options = source, options
        self._limits = limits.current()
        self._evaluator = Evaluator(source, _DIALECT)
        self.names = Cqasm1Names(self._evaluator, _DIALECT.constants, source.text)
        self.names.define_parameters(options.parameters, fold_case=True)
        self._builder = ProgramBuilder(source)
        self._parts = self._evaluator, self.names, self._builder
        self._instructions = InstructionSet(source, *self._parts, options.crk_offset)
        self.parser = Parser(source, SYNTAX, self, self._evaluator, self.names)
        self._has_version = False
        self._subcircuit = _Subcircuit(0, 0, 1, 0)

    def read(self, *, fast: bool) -> None:
        """Read the whole text."""
        if fast:
            FastReader(self.parser, *self._parts, self._options).read()
        else:
            self.parser.read_statements()
        self._builder.repeat(*self._subcircuit)
        self._check_braces()

    def program(self) -> Program:
        """Return what was read, or raise its errors."""
        self._source.conclude()
        width = self.names.declared_width or self.names.used_width
        sizes = {"q": width, "b": max(width, self.names.used_bregs)}
        qubits, bits = ((Register(name, size),) if size else () for name, size in sizes.items())
        return _without_first_resets(self._builder.program(qubits, bits, self._options.parameters))

    def _check_braces(self) -> None:
        text = self._source.text
        braces = "".join(BRACE.findall(text)) if "{" in text or "}" in text else ""
        if braces == "{}" * (len(braces) // 2):
            return
        opened: list[Node] = []
        for match in BRACE.finditer(text):
            if match[1] == "{" and not opened:
                opened.append(Node(None, *match.span()))
            elif match[1] == "}" and opened:
                opened.pop()
            elif match[1]:
                message = "a bundle is already open" if opened else "no bundle is open"
                self._source.report(StatementError(message, Node(None, *match.span())))
        for brace in opened:
            self._source.report(StatementError("this bundle is never closed", brace))

    def explain(self, kind: str, fault: StatementError, *, in_brackets: bool) -> StatementError:
        if fault.at.value == "//":
            fault.hint = "in cQASM 1, a comment starts with '#'"
        return _refused(fault.at) if kind == "REFUSED" else fault

    def recover(self, fault: StatementError, statement: str) -> None:
        if statement[:3].lower() == "map":
            self.names.failed.update(re.findall(r"\w+", statement[:1000].lower()))
        elif keyword := re.match(r"cond[^#]*?\b(goto|set)\b", statement[:1000].lower()):
            start = self._source.statement_start + keyword.start(1)
            at = Node(keyword[1], start, start + len(keyword[1]))
            fault = _refused(at)
        self._source.report(fault)

    @rule("statement : VERSION")
    def _version(self, token: Node) -> None:
        if self._has_version or self._builder.items:
            raise StatementError("a program has one version statement, at its start", token)
        self._has_version = True
        number = token.value.split()[1]
        if not re.fullmatch(r"0*+1(\.0*[012](\.0++)*)?", number):
            hint = "the versions of cQASM 1 are 1.0, 1.1 and 1.2"
            raise StatementError(f"unknown cQASM version {quote(number)}", token, hint, fatal=True)

    @rule("statement : QUBITS expression")
    def _qubits_statement(self, keyword: Node, count: Node) -> None:
        if self.names.declared_width is not None or self.names.used_width or self.names.needs_width:
            raise StatementError("'qubits' stands once, before any qubit is used", keyword)
        width = self._evaluator.integer(count, "the number of qubits")
        if width < 1:
            raise StatementError("a program has at least one qubit", count, fatal=True)
        require_width(width, count)
        self.names.declare(width)

    @rule("expression : STRING")
    def _string(self, token: Node) -> Node:
        return token

    @rule("expression : LBRACKET rows RBRACKET")
    def _matrix(self, left: Node, rows: list[list[Node]], right: Node) -> Node:
        for entry in (entry for row in rows for entry in row):
            if not isinstance(entry.value, int | float | complex):
                raise StatementError("a matrix holds numbers", entry)
        entries = tuple(tuple(complex(entry.value) for entry in row) for row in rows if row)
        return Node(values.MatrixValue(entries), left.start, right.end)

    @rule("rows : operands")
    def _first_row(self, row: list[Node]) -> list[list[Node]]:
        return [row]

    @rule("rows : rows SEPARATOR operands")
    def _next_row(self, rows: list[list[Node]], _: Node, row: list[Node]) -> list[list[Node]]:
        rows.append(row)
        return rows

    @rule("operands : ", "operands : expressions")
    def _operand_list(self, operands: Sequence[Node] = ()) -> Sequence[Node]:
        return operands

    @rule("statement : MAP expression COMMA NAME")
    def _map(self, _: Node, value: Node, _comma: Node, alias: Node) -> None:
        if type(value.value) is Selection and value.value.size > self._limits.qubits:
            raise error_at_node(limits.refusal("qubits", "the name"), value)
        self.names.alias(alias.value, value.value)

    @rule("statement : MAP NAME EQUALS expression")
    def _map_by_assignment(self, keyword: Node, alias: Node, equals: Node, value: Node) -> None:
        self._map(keyword, value, equals, alias)

    @rule("statement : ERROR_MODEL NAME", "statement : ERROR_MODEL NAME COMMA expressions")
    def _error_model(self, keyword: Node, *_: object) -> None:
        self._instructions.ignore_noise(keyword)

    @rule("statement : QEC")
    def _error_correction(self, token: Node) -> None:
        self._instructions.ignore_noise(token._replace(value="qec"))

    @rule("header : SUBCIRCUIT")
    def _header(self, token: Node) -> Node:
        return token

    @rule("header : FLOAT")
    def _numbered_header(self, token: Node) -> Node:
        if not token.value.startswith("."):
            raise StatementError(f"unexpected {quote(token.value)}", token)
        return token

    @rule("statement : header", "statement : header LPAREN expression RPAREN")
    def _begin_subcircuit(self, _: Node, *rest: Node) -> None:
        times = self._evaluator.integer(rest[1], "the number of repeats") if rest else 1
        if times < 1:
            raise StatementError("a subcircuit runs at least once", rest[1])
        self._builder.repeat(*self._subcircuit)
        self._subcircuit = _Subcircuit(
            len(self._builder.items), self._builder.weight, times, self._source.statement_line
        )

    @rule("mnemonic : NAME")
    def _mnemonic(self, name: Node) -> Node:
        self._instructions.check_known(name)
        return name

    @rule("call : mnemonic operands")
    def _call_with_operands(self, name: Node, operands: Sequence[Node]) -> _Call:
        return name, operands

    @rule(
        "call : mnemonic LPAREN expression RPAREN reference",
        "call : mnemonic LPAREN expression RPAREN reference COMMA expressions",
    )
    def _call_with_parameter_first(
        self, name: Node, _: Node, parameter: Node, _right: Node, first: Node, *rest: Any
    ) -> _Call:
        return name, [first, *(rest[1] if rest else ()), parameter]

    @rule("statement : call")
    def _instruction(self, call: _Call) -> None:
        self._instructions.perform(*call)

    @rule("statement : COND LPAREN expression RPAREN call")
    def _cond(self, _: Node, _left: Node, test: Node, _right: Node, call: _Call) -> None:
        self._instructions.perform(*call, [test])

    @rule("statement : CONDITIONAL expressions")
    def _binary_controlled(self, token: Node, operands: list[Node]) -> None:
        name = self._mnemonic(Node(token.value[2:], token.start + 2, token.end))
        count = 1
        while count < len(operands) and is_bits(operands[count]):
            count += 1
        self._instructions.perform(name, operands[count:], operands[:count])


def _refused(keyword: Node) -> StatementError:
    family = REFUSED_KEYWORDS[keyword.value]
    message = f"'{keyword.value}' is not supported: cQASM 1's {family} cannot be converted"
    return StatementError(message, keyword, fatal=True)  # Whatever follows depends on it.


def _without_first_resets(program: Program) -> Program:
    """Drop the reset of a `prep` on an untouched qubit, so that the program keeps its unitary."""
    if RESET not in names_in(program):
        return program
    touched: set[int] = set()

    def needed(_: int, instruction: Instruction) -> Sequence[Instruction]:
        if instruction.name == RESET and instruction.qubits[0] not in touched:
            return ()
        if instruction.name not in PASSIVE:
            touched.update(instruction.qubits)
        return (instruction,)

    return rewrite(program, needed)
