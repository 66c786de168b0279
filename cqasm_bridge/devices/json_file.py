"""Reads the JSON files that people edit by hand: a device's, and a calibration's."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from cqasm_bridge.errors import CqasmError, did_you_mean, quote, reported_as
from cqasm_bridge.files import read_bytes
from cqasm_bridge.readers.decoding import clean_text

_T = TypeVar("_T")


def read_json_file(name: str, build: Callable[[Any], _T]) -> _T:
    """Return what `build` makes of a file's content. Any error names the file."""
    text = clean_text(read_bytes(name), name)
    try:
        with reported_as("cannot read it as JSON"):
            fields = json.loads(text, parse_float=_number, object_pairs_hook=_object)
        return build(fields)
    except CqasmError as error:
        raise CqasmError(error.message, file=name, hint=error.hint) from None


def known_fields(value: object, names: Collection[str], owner: str) -> Mapping[str, Any]:
    """Return an object that has no field but these."""
    if not isinstance(value, Mapping):
        raise CqasmError(f"{owner} is described by a JSON object, not by {quote(value)}")
    for key in (key for key in value if key not in names):
        raise CqasmError(
            f"unknown field {quote(key)} in {owner}", hint=did_you_mean(str(key), names)
        )
    return value


def _number(text: str) -> float:
    """Some tools write every number with a point, so 5.0 counts as 5."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields and fields[key] != value:
            raise CqasmError(f"the field {quote(key)} is given twice, with different values")
        fields[key] = value
    return fields
