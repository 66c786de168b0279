"""Files in any format that the command takes, told apart by their content."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import ModuleType

from cqasm_bridge.errors import CqasmError, reported_as
from cqasm_bridge.inputs import Loaded
from cqasm_bridge.ir.program import Program
from cqasm_bridge.readers.decoding import clean_text
from cqasm_bridge.readers.dispatch import (
    is_shorthand_file,
    looks_like_shorthand,
    openqasm_version,
    read_cqasm,
)
from cqasm_bridge.readers.shorthand.reader import read_shorthand
from cqasm_bridge.verify.checks import allowing_presets, check_pair
from cqasm_bridge.verify.options import Options
from cqasm_bridge.verify.report import Report
from cqasm_bridge.writer import keeps_phase, parse_gate_set, program_bytes

TITLES = {
    "cqasm": "cQASM 3",
    "qasm2": "OpenQASM 2",
    "qasm3": "OpenQASM 3",
    "qpy": "QPY",
    "cirq": "Cirq JSON",
}
#: `.qasm` is missing on purpose: it is used for cQASM and OpenQASM alike.
SUFFIXES = {".qasm2": "qasm2", ".qasm3": "qasm3", ".qpy": "qpy", ".json": "cirq"}

_MODULES = {"qasm2": "openqasm2", "qasm3": "openqasm3", "qpy": "qpy", "cirq": "cirq_json"}
_QPY_MARK = b"QISKIT"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read an input."""

    strict: bool = False
    crk: str = "2pi"
    num_qubits: int | None = None
    evolution: str = "exact"
    #: Names that stand for numbers in cQASM, and the values that some of them have.
    parameters: tuple[str, ...] = ()
    values: Mapping[str, float] = field(default_factory=dict)


def read_program(content: bytes | str, name: str, options: ReadOptions) -> Program:
    """Read cQASM or shorthand."""
    text = clean_text(content, name)
    if is_shorthand_file(name) or looks_like_shorthand(text):
        return read_shorthand(text, name, options.num_qubits)
    return read_cqasm(
        text, name, strict=options.strict, crk=options.crk, parameters=options.parameters
    )


def read_any(content: bytes, name: str, options: ReadOptions) -> Loaded:
    """Return a `Program`, or for a framework's format, that framework's circuit."""
    if content.startswith(_QPY_MARK):
        kind, text = "qpy", ""
    else:
        text = clean_text(content, name)
        version = openqasm_version(text)
        if version is None and not text.lstrip().startswith(('{"', "{\n", "{ ")):
            return read_program(text, name, options)
        kind = "cirq" if version is None else "qasm2" if version < 3 else "qasm3"
    try:
        with reported_as("its reader failed"):
            if kind == "qasm2":
                return _module(kind).read(text, os.path.dirname(name) or ".")
            return _module(kind).read(content if kind == "qpy" else text)
    except CqasmError as error:
        message = f"cannot read it as {TITLES[kind]}: {error.message}"
        raise CqasmError(
            message, file=name, line=error.line, column=error.column, hint=error.hint
        ) from error.__cause__


def _module(kind: str) -> ModuleType:
    """Import a format's module, and with it its framework, only when a file needs it."""
    return importlib.import_module(f"cqasm_bridge.formats.{_MODULES[kind]}")


def serialise(
    program: Program, kind: str, gate_set: str | Iterable[str], cycle_time: float | None
) -> bytes:
    """Return a program as the content of a file."""
    if kind == "cqasm":
        return program_bytes(program, gate_set)
    with reported_as(f"cannot write the program as {TITLES[kind]}"):
        content: bytes = _module(kind).write(program, cycle_time)
    return content


def verify_output(
    original: Loaded,
    program: Program,
    content: bytes,
    kind: str,
    gate_set: str | Iterable[str],
    reading: ReadOptions,
) -> Report:
    """Read back what `serialise` gave, and compare it with the input, phase too if it is kept."""
    has_phase = kind in ("qpy", "cirq") or (
        kind == "cqasm" and keeps_phase(program, parse_gate_set(gate_set))
    )
    options = Options(
        global_phase=not has_phase,
        hidden_phases=not has_phase,
        follow_layout=False,  # The conversion keeps physical qubits, so those must match.
        follow_formulas=reading.evolution == "formula",
    )
    written = read_any(content, "<output>", ReadOptions())
    return check_pair(original, written, allowing_presets(options, program))
