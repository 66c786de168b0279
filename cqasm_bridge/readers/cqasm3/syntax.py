"""The tokens of cQASM 3, and the shape of its plain statements."""

from __future__ import annotations

import re

from cqasm_bridge.ir.instruction import NAMED_AXES
from cqasm_bridge.ir.registers import IDENTIFIER, KEYWORDS
from cqasm_bridge.readers.engine import Syntax
from cqasm_bridge.readers.expressions import NUMBER_TOKENS, PRECEDENCE, SYMBOL, SYMBOL_KINDS
from cqasm_bridge.readers.plain import LITERAL, OPERAND, OPERANDS, statement_pattern

_SEPARATOR = r"[\n;]"
_LINE_COMMENT = r"//[^\n]*+"
_BLOCK_COMMENT = r"/\*[\s\S]*?\*/"
_RAW_TEXT = r"'''[\s\S]*?'''"
_UNCLOSED = r"(?:/\*|''')[\s\S]*+"

_FLAT = r"[\w.+\-*%, ]++|/(?![/*])"
_ARGUMENTS = rf"\((?:{_FLAT}|\((?:{_FLAT}|\((?:{_FLAT})++\))++\))++\)"
_HEAD = rf"{IDENTIFIER}(?:(?:(?<=pow){_ARGUMENTS})?+\.{IDENTIFIER})*+"
_GATE = (
    rf"(?P<head>{_HEAD}(?:(?=\({LITERAL}\))|(?:{_ARGUMENTS})?+))(?:\((?P<angle>{LITERAL})\))?+"
    rf"[ \t]*+(?P<operands>{OPERANDS})"
)
_OTHER = r"(?:[^\n;'/]++|/(?![/*]))++"
# A block comment counts only where it ends its line.
_TRAILER = rf"{_LINE_COMMENT}|/\*(?:[^\n*]++|\*(?!/))*+\*/[ \t]*+"
_VERSION = r"version[ \t\u00a0]++\d++(?:\.\d++)?+"

PLAIN_STATEMENT = statement_pattern(_SEPARATOR, _GATE, _OTHER, _TRAILER)
HEAD_PART = re.compile(rf"({IDENTIFIER})({_ARGUMENTS})?+", re.ASCII)
LITERAL_ARGUMENTS = re.compile(rf"\({LITERAL}(?:, *+{LITERAL})*+\)", re.ASCII)
#: The statements that nearly every program has, so that a plain one needs no grammar tables.
COMMON_STATEMENT = re.compile(
    rf"(?:(?P<version>{_VERSION})"
    rf"|(?P<type>qubit|bit)\b(?:\[(?P<size>\d++)\])?+[ \t]*+(?P<name>{IDENTIFIER})"
    rf"|(?P<bits>{OPERAND})[ \t]*+=[ \t]*+(?P<measure>measure[XYZ]?+)[ \t]++(?P<qubits>{OPERAND})"
    r")[ \t]*+",
    re.ASCII,
)

SYNTAX = Syntax(
    tokens=(
        ("SEPARATOR", _SEPARATOR),
        ("VERSION_NUMBER", _VERSION),
        ("NAME", IDENTIFIER),
        *NUMBER_TOKENS,
        ("COMMENT", f"{_LINE_COMMENT}|{_BLOCK_COMMENT}"),
        ("RAW_TEXT", _RAW_TEXT),
        ("UNCLOSED", _UNCLOSED),
        ("SYMBOL", SYMBOL),
    ),
    words={
        **SYMBOL_KINDS,
        **{keyword: keyword.upper() for keyword in KEYWORDS},
        **dict.fromkeys(NAMED_AXES, "MEASURE"),
        **dict.fromkeys(("qubit", "bit"), "TYPE"),
        **dict.fromkeys(("true", "false"), "BOOLEAN"),
        **dict.fromkeys(("reset", "init", "barrier"), "ON_QUBITS"),
    },
    # Parentheses straight after a gate's name are its parameters, not its first operand.
    precedence=(("left", "BARE"), *PRECEDENCE, ("left", "LPAREN")),
    statement=rf"(?:(?://|#)[^\n]*+|{_BLOCK_COMMENT}|{_RAW_TEXT}|{_UNCLOSED}|[^\n;])*+",
)
