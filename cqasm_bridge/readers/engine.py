"""The parser engine: the only module that knows PLY.

PLY is driven through its table-building classes, not `yacc.yacc()`. So nothing is read from
docstrings, no file is written or loaded, and each parse gets state of its own.
"""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any, ClassVar, NoReturn, TypeVar

from ply import lex, yacc

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.readers.source import Fault, Node, Source, node

_Method = TypeVar("_Method", bound=Callable[..., Any])

_DEPTH_CHANGE = {"LPAREN": 1, "LBRACKET": 1, "RPAREN": -1, "RBRACKET": -1}
_DESCRIPTIONS = {
    "$end": "the end of the statement",
    "NAME": "a name",
    "INTEGER": "a whole number",
    "RAW_TEXT": "text in triple quotes",
    "MEASURE": "'measure'",
    "COMMA": "','",
    "DOT": "'.'",
    "EQUALS": "'='",
    "LPAREN": "'('",
    "RPAREN": "')'",
    "LBRACKET": "'['",
    "RBRACKET": "']'",
}
#: A level of parentheses can hold an operand and an operator for each precedence level.
_STACK_PER_LEVEL = 32


def rule(*productions: str) -> Callable[[_Method], _Method]:
    """Mark a `Reader` method as the action of productions such as `"sum : sum ADD term"`.

    It receives a `Node` for each token, and what their actions returned for the other symbols.
    """

    def mark(method: _Method) -> _Method:
        method.__dict__["productions"] = productions
        return method

    return mark


@dataclass(frozen=True)
class Syntax:
    """The tokens of a language.

    Attributes:
        tokens: (kind, regular expression), tried in order. COMMENT is skipped, and
            SEPARATOR, one character long, ends a statement.
        words: The kinds of particular names and symbols.
        precedence: (associativity, kind, ...), loosest first.
        statement: Matches the rest of a statement, to find where to go on after a fault.
        fold_case: Whether names are read in lower case.
    """

    tokens: Sequence[tuple[str, str]]
    words: Mapping[str, str]
    precedence: Sequence[tuple[str, ...]]
    statement: str
    fold_case: bool = False


class Reader:
    """One reading of one text. A language subclasses it with a `syntax` and `rule` methods."""

    syntax: ClassVar[Syntax]

    def __init__(self, source: Source) -> None:
        self.source = source
        self.limits = limits.current()
        self.statement_start = 0

    @cached_property
    def _machines(self) -> tuple[Any, Any]:
        """This reading's own lexer and parser. A plain text never needs them."""
        tables = _tables(type(self))
        lexer = copy.copy(tables.lexer)
        lexer.lexdata, lexer.reader = self.source.text, self
        return lexer, copy.copy(tables.parser)

    @rule("goal : STATEMENT", "goal : STATEMENT statement")
    def _whole_statement(self, *_: object) -> None:
        pass

    def read_statements(self) -> None:
        """Read the whole text, reporting each statement that is wrong."""
        position = -1
        while position < len(self.source.text):
            position = self.read_statement(position + 1)

    def read_statement(self, start: int) -> int:
        """Read one statement by the grammar, and return the offset of the separator after it."""
        try:
            return self.parse("STATEMENT", start, len(self.source.text))[1]
        except Fault as fault:
            rest = re.compile(self.syntax.statement).match(self.source.text, self.statement_start)
            assert rest is not None
            self.recover(fault, rest.group())
            return rest.end()

    def recover(self, fault: Fault, statement: str) -> None:
        """Report a fault. A language may first look at the statement, to improve the hint."""
        self.source.report(fault)

    def pasted(self, at: Node) -> None:
        """Note a no-break space or a typographic minus."""
        message = "QuTech's tools refuse a no-break space or a U+2212 minus"
        self.source.tolerate("pasted", Fault(message, at, "type a plain space or '-'"))

    def too_deep(self, at: Node) -> Fault:
        """Return the fault for passing the limit on nesting."""
        return located(limits.refusal("nesting", "the statement"), at)

    def parse(self, goal: str, start: int, end: int) -> tuple[Any, int]:
        """Parse up to a separator, as if the token `goal` came first. Return value and offset."""
        lexer, parser = self._machines
        lexer.lexpos, lexer.lexlen = start, end
        words, fold_case, nesting = self.syntax.words, self.syntax.fold_case, self.limits.nesting
        depth, last_end, stop = 0, start, end

        def tokens() -> Iterator[Any]:
            nonlocal depth, last_end, stop
            yield SimpleNamespace(type=goal, value=None)
            while token := lexer.token():
                text, offset = token.value, token.lexpos
                if token.type == "SEPARATOR" and not depth:
                    stop = offset
                    return
                if goal == "STATEMENT" and last_end == start:
                    self.statement_start = offset
                last_end = lexer.lexpos
                if "−" in text and token.type in ("SYMBOL", "FLOAT"):
                    self.pasted(Node(text, offset, last_end))
                    text = text.replace("−", "-")
                if fold_case:
                    text = text.lower()
                # Inside brackets, this also makes cQASM 1's `|` an operator.
                token.type = words.get(text, token.type)
                token.value = node((text, offset, last_end))
                depth += _DEPTH_CHANGE.get(token.type, 0)
                if depth > nesting or len(parser.statestack) > _STACK_PER_LEVEL * (nesting + 1):
                    raise self.too_deep(token.value)
                yield token

        def refuse(token: Any) -> NoReturn:
            expected = parser.action[parser.statestack[-1]].keys()
            if token is None or token.type == "SEPARATOR":
                offset = token.value.start if token else last_end
                raise self.unexpected("SEPARATOR", Node("", offset, offset), expected, depth > 0)
            raise self.unexpected(token.type, token.value, expected, depth > 0)

        parser.errorfunc = refuse
        return parser.parseopt_notrack(lexer=lexer, tokenfunc=partial(next, tokens(), None)), stop

    def unexpected(self, kind: str, at: Node, expected: Collection[str], inside: bool) -> Fault:
        """Return the fault for a token that the grammar does not take here."""
        if kind == "UNCLOSED":
            what = "comment" if at.value.startswith("/*") else "string"
            return Fault(f"this {what} is never closed", at, fatal=True)
        if kind == "STRAY":
            code = f"U+{ord(self.source.text[at.start]):04X}"
            return Fault(f"unexpected character {quote(at.value)} ({code})", at)
        wanted = sorted({_DESCRIPTIONS.get(candidate, "") for candidate in expected})
        hint = f"expected {' or '.join(wanted)}" if all(wanted) and len(wanted) < 4 else None
        if kind == "SEPARATOR":
            hint = hint or ("a bracket is still open" if inside else "an operand is missing")
            return Fault("the statement ends too soon", at, hint)
        if kind in ("NAME", "INTEGER", "FLOAT") and "COMMA" in expected:
            hint = "separate operands with ',', and statements with a newline or ';'"
        elif kind != "NAME" and at.value.isalpha() and "NAME" in expected:
            hint = f"{quote(at.value)} is a keyword, and cannot be a name"
        return Fault(f"unexpected {quote(at.value)}", at, hint)


def located(error: CqasmError, at: Node, *, fatal: bool = False) -> Fault:
    """Give a place to an error that has none."""
    return Fault(error.message, at, error.hint, fatal=fatal)


def conflicts(language: type[Reader]) -> list[object]:
    """Return the shift/reduce and reduce/reduce conflicts of a language's grammar."""
    return _tables(language).conflicts


@dataclass(frozen=True)
class _Tables:
    lexer: Any
    parser: Any
    conflicts: list[object]


_BUILT: dict[type[Reader], _Tables] = {}


def _tables(language: type[Reader]) -> _Tables:
    # Two threads may both build the tables; they are equal, and never change afterwards.
    return _BUILT.get(language) or _BUILT.setdefault(language, _built(language))


def _built(language: type[Reader]) -> _Tables:
    methods = {name: getattr(language, name) for name in dir(language)}
    productions = [
        (name, production.split())
        for name, method in methods.items()
        for production in getattr(method, "productions", ())
    ]
    symbols = {symbol for _, words in productions for symbol in words[2:]}
    grammar = yacc.Grammar(sorted(symbol for symbol in symbols if symbol.isupper()))
    for level, (associativity, *kinds) in enumerate(language.syntax.precedence, start=1):
        for kind in kinds:
            grammar.set_precedence(kind, associativity, level)
    for name, (left, _, *right) in productions:
        grammar.add_production(left, right, name)
    grammar.set_start("goal")
    table = yacc.LRGeneratedTable(grammar, "LALR")
    table.bind_callables({name: _action(methods[name]) for name, _ in productions})
    parser = yacc.LRParser(table, None)
    parser.disable_defaulted_states()  # A statement takes effect only once its end is seen.
    return _Tables(_lexer(language.syntax), parser, table.sr_conflicts + table.rr_conflicts)


def _action(method: Callable[..., Any]) -> Callable[[Any], None]:
    def act(production: Any) -> None:
        result, *parts = production.slice
        result.value = method(production.lexer.reader, *[part.value for part in parts])

    return act


def _lexer(syntax: Syntax) -> Any:
    rules = [*syntax.tokens, ("ODD_SPACE", "[\u00a0\u2007\u202f]+"), ("STRAY", r"[\s\S]")]
    # PLY tries functions that share a line number in the order of their names.
    functions = {f"t_{rank:02}": _token_rule(*entry) for rank, entry in enumerate(rules)}
    module = SimpleNamespace(__file__=__file__, tokens=["STRAY"], t_ignore=" \t", **functions)
    return lex.lex(module, optimize=True, lextab="", reflags=re.ASCII, errorlog=yacc.NullLogger())


def _token_rule(kind: str, pattern: str) -> Callable[[Any], Any]:
    def accept(token: Any) -> Any:
        if kind == "ODD_SPACE":
            token.lexer.reader.pasted(Node(token.value, token.lexpos, token.lexer.lexpos))
        elif kind != "COMMENT":
            token.type = kind
            return token
        return None

    accept.__dict__["regex"] = pattern
    return accept
