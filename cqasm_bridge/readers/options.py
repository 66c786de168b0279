"""What a caller can ask of a cQASM reader."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from cqasm_bridge.errors import CqasmError, quote, require_choice
from cqasm_bridge.ir.registers import is_identifier


class LanguageOptions(NamedTuple):
    """The options that change what a text means.

    Attributes:
        crk_offset: Added to the k of `CRk`: 1 for a text that follows the table with π/2^k.
        parameters: Names that stand for numbers.
    """

    crk_offset: int = 0
    parameters: tuple[str, ...] = ()


def checked_language_options(crk: object, parameters: object) -> LanguageOptions:
    """Return the arguments of `loads`, checked."""
    require_choice("crk", crk, "2pi", "pi")
    if isinstance(parameters, str) or not isinstance(parameters, Iterable):
        raise CqasmError(f"parameters must be a list of names, not {quote(parameters)}")
    names = tuple(sorted(parameters, key=str) if isinstance(parameters, set) else parameters)
    for name in names:
        if not isinstance(name, str) or not is_identifier(name):
            raise CqasmError(f"the parameter {quote(name)} is not a name that cQASM can use")
    return LanguageOptions(int(crk == "pi"), names)


DEFAULT_OPTIONS = LanguageOptions()
