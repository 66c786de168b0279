"""The parser: the only module that knows PLY.

PLY is driven through its table-building classes, not `yacc.yacc()`. So nothing is read from
docstrings, no file is written or loaded, and each parse gets state of its own.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from types import SimpleNamespace
from typing import Any, NamedTuple, NoReturn, Protocol, TypeVar

from ply import lex, yacc

from cqasm_bridge import limits
from cqasm_bridge.errors import quote
from cqasm_bridge.readers.source import Node, Source, StatementError, make_node, too_deep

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
    """Mark a method as the action of productions such as `"sum : sum ADD term"`.

    It receives a `Node` for each token, and what their actions returned for the other symbols.
    """

    def mark(method: _Method) -> _Method:
        method.__dict__["productions"] = productions
        return method

    return mark


@dataclass(frozen=True, eq=False)
class Syntax:
    """The tokens of a language.

    Attributes:
        tokens: (kind, regular expression), tried in order. COMMENT is skipped, and
            SEPARATOR, one character long, ends a statement.
        words: The kinds of particular names and symbols.
        precedence: (associativity, kind, ...), loosest first.
        statement: Matches the rest of a statement, to find where to go on after a fault.
        inline_separators: The characters besides a newline that can be a SEPARATOR.
        line_comment: What opens a comment that ends with its line.
        has_bare_numbers: Whether a gate's numbers can stand outside parentheses.
        fold_case: Whether names are read in lower case.
    """

    tokens: Sequence[tuple[str, str]]
    words: Mapping[str, str]
    precedence: Sequence[tuple[str, ...]]
    statement: str
    inline_separators: str = ";"
    line_comment: str = "#"
    has_bare_numbers: bool = False
    fold_case: bool = False


class Reduction(NamedTuple):
    """A rule with its tokens, and which of a reader's parts it is a method of."""

    owner: int
    method: Callable[..., Any]
    tokens: Sequence[Node]


class Statements(Protocol):
    """The part of a reader that knows a language's statements."""

    def explain(self, kind: str, fault: StatementError, *, in_brackets: bool) -> StatementError:
        """Return the fault to raise for an unexpected token of some kind."""

    def recover(self, fault: StatementError, statement: str) -> None:
        """Report a fault, after a look at the statement that it is in."""


class Parser:
    """Parses one text, statement by statement, with the `rule` methods of a reader's parts."""

    def __init__(self, source: Source, syntax: Syntax, statements: Statements, *parts: object):
        self.source, self.syntax = source, syntax
        self._statements = statements
        self._nesting = limits.current().nesting
        owners = (statements, *parts)
        tables = _tables(tuple(map(type, owners)), syntax)
        self.conflicts = tables.conflicts
        self._lexer, self._parser = _copy(tables.lexer), _copy(tables.parser)
        self._lexer.lexdata, self._lexer.lexlen = source.text, len(source.text)
        self._lexer.source, self._lexer.owners = source, owners

    def read_statements(self) -> None:
        """Read the whole text, reporting each statement that is wrong."""
        position = -1
        while position < len(self.source.text):
            position = self.read_statement(position + 1)

    def read_statement(self, start: int) -> int:
        """Read one statement by the grammar, and return the offset of the separator after it."""
        try:
            return self._parse(start)
        except StatementError as fault:
            rest = re.compile(self.syntax.statement).match(
                self.source.text, self.source.statement_start
            )
            assert rest is not None
            self._statements.recover(fault, rest.group())
            return rest.end()

    def last_reduction(self) -> Reduction | None:
        """Return the last statement's rule, if that took tokens alone."""
        owner, method, parts = self._lexer.last_rule
        if not all(part.type.isupper() for part in parts):
            return None
        return Reduction(owner, method, [part.value for part in parts])

    def apply(self, reduction: Reduction) -> None:
        """Apply a rule as another text's parser did."""
        reduction.method(self._lexer.owners[reduction.owner], *reduction.tokens)

    def _parse(self, start: int) -> int:
        source, lexer, parser, nesting = self.source, self._lexer, self._parser, self._nesting
        words, fold_case = self.syntax.words, self.syntax.fold_case
        depth, last_end, stop = 0, start, len(source.text)
        lexer.lexpos = start

        def tokens() -> Iterator[Any]:
            nonlocal depth, last_end, stop
            while token := lexer.token():
                text, offset = token.value, token.lexpos
                if token.type == "SEPARATOR" and not depth:
                    stop = offset
                    return
                if last_end == start:
                    source.statement_start = offset
                last_end = lexer.lexpos
                if "−" in text and token.type in ("SYMBOL", "FLOAT"):
                    source.tolerate_pasted(Node(text, offset, last_end))
                    text = text.replace("−", "-")
                if fold_case:
                    text = text.lower()
                # Inside brackets, this also makes cQASM 1's `|` an operator.
                token.type = words.get(text, token.type)
                token.value = make_node((text, offset, last_end, None))
                depth += _DEPTH_CHANGE.get(token.type, 0)
                if depth > nesting or len(parser.statestack) > _STACK_PER_LEVEL * (nesting + 1):
                    raise too_deep(token.value)
                yield token

        def refuse(token: Any) -> NoReturn:
            expected = parser.action[parser.statestack[-1]].keys()
            if token is None or token.type == "SEPARATOR":
                offset = token.value.start if token else last_end
                kind, at = "SEPARATOR", Node("", offset, offset)
            else:
                kind, at = token.type, token.value
            fault = _unexpected(source, kind, at, expected, depth > 0)
            raise self._statements.explain(kind, fault, in_brackets=depth > 0)

        parser.errorfunc = refuse
        parser.parseopt_notrack(lexer=lexer, tokenfunc=partial(next, tokens(), None))
        return stop


def _copy(machine: Any) -> Any:
    """Return a shallow copy, several times sooner than `copy.copy`."""
    twin = object.__new__(type(machine))
    twin.__dict__.update(machine.__dict__)
    return twin


def _unexpected(
    source: Source, kind: str, at: Node, expected: Collection[str], inside: bool
) -> StatementError:
    """Return the fault for a token that the grammar does not take here."""
    if kind == "UNCLOSED":
        what = "comment" if at.value.startswith("/*") else "string"
        return StatementError(f"this {what} is never closed", at, fatal=True)
    if kind == "STRAY":
        code = f"U+{ord(source.text[at.start]):04X}"
        return StatementError(f"unexpected character {quote(at.value)} ({code})", at)
    wanted = sorted({_DESCRIPTIONS.get(candidate, "") for candidate in expected})
    hint = f"expected {' or '.join(wanted)}" if all(wanted) and len(wanted) < 4 else None
    if kind == "SEPARATOR":
        hint = hint or ("a bracket is still open" if inside else "an operand is missing")
        return StatementError("the statement ends too soon", at, hint)
    if kind in ("NAME", "INTEGER", "FLOAT") and "COMMA" in expected:
        hint = "separate operands with ',', and statements with a newline or ';'"
    elif kind != "NAME" and at.value.isalpha() and "NAME" in expected:
        hint = f"{quote(at.value)} is a keyword, and cannot be a name"
    return StatementError(f"unexpected {quote(at.value)}", at, hint)


@dataclass(frozen=True)
class _Tables:
    lexer: Any
    parser: Any
    conflicts: list[object]


@cache
def _tables(owners: tuple[type, ...], syntax: Syntax) -> _Tables:
    actions = {
        f"{place}.{name}": (_action(place, method), method.productions)
        for place, owner in enumerate(owners)
        for name in dir(owner)
        if hasattr(method := getattr(owner, name), "productions")
    }
    productions = [(name, text.split()) for name, (_, texts) in actions.items() for text in texts]
    symbols = {symbol for _, words in productions for symbol in words[2:]}
    grammar = yacc.Grammar(sorted(symbol for symbol in symbols if symbol.isupper()))
    for level, (associativity, *kinds) in enumerate(syntax.precedence, start=1):
        for kind in kinds:
            grammar.set_precedence(kind, associativity, level)
    for name, (left, _, *right) in productions:
        grammar.add_production(left, right, name)
    grammar.add_production("goal", [], "nothing")
    grammar.add_production("goal", ["statement"], "nothing")
    grammar.set_start("goal")
    table = yacc.LRGeneratedTable(grammar, "LALR")
    table.bind_callables(
        {name: act for name, (act, _) in actions.items()} | {"nothing": lambda _: None}
    )
    parser = yacc.LRParser(table, None)
    parser.disable_defaulted_states()  # A statement takes effect only once its end is seen.
    return _Tables(_lexer(syntax), parser, table.sr_conflicts + table.rr_conflicts)


def _action(place: int, method: Callable[..., Any]) -> Callable[[Any], None]:
    def act(production: Any) -> None:
        result, *parts = production.slice
        production.lexer.last_rule = place, method, parts
        result.value = method(production.lexer.owners[place], *[part.value for part in parts])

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
            token.lexer.source.tolerate_pasted(Node(token.value, token.lexpos, token.lexer.lexpos))
        elif kind != "COMMENT":
            token.type = kind
            return token
        return None

    accept.__dict__["regex"] = pattern
    return accept
