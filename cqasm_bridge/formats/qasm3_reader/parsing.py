"""From text to the reference parser's tree, by its quick mode wherever that succeeds."""

from __future__ import annotations

import contextlib
import io
import re
from typing import Any

import openqasm3
from openqasm3 import parser as reference

from cqasm_bridge.errors import CqasmError, quote


def parse(text: str) -> list[Any]:
    """Return the statements."""
    with contextlib.redirect_stderr(io.StringIO()) as complaints:  # ANTLR prints them.
        try:
            with contextlib.suppress(Exception):  # The full mode decides, and says why.
                program = _quickly(text)
                if not complaints.getvalue() and program.version in (None, "3", "3.0", "3.1"):
                    return list(program.statements)
            return list(openqasm3.parse(text).statements)
        except reference.QASM3ParsingError as error:
            raise _syntax_error(error) from None


def _quickly(text: str) -> Any:
    """ANTLR's SLL mode gives either the tree that its full mode would, or an error."""
    import antlr4

    lexer = reference.qasm3Lexer(antlr4.InputStream(text))
    parser = reference.qasm3Parser(antlr4.CommonTokenStream(lexer))
    parser._errHandler = antlr4.BailErrorStrategy()
    parser._interp.predictionMode = antlr4.PredictionMode.SLL
    return reference.QASMNodeVisitor().visitProgram(parser.program())


def _syntax_error(error: Exception) -> CqasmError:
    causes = error.__cause__.args if error.__cause__ else ()
    if token := causes and getattr(causes[0], "offendingToken", None):
        return CqasmError(f"unexpected {quote(token.text)}", line=token.line)
    place = re.match(r"L(\d+):C\d+: (.*)", str(error))
    return CqasmError(place[2], line=int(place[1])) if place else CqasmError(str(error))
