"""The public functions that read a program from text or a file, and write one."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Literal, Protocol, TypeAlias, overload

from cqasm_bridge.errors import CqasmError, warn
from cqasm_bridge.files import FilePath, file_name, read_bytes, write_atomically
from cqasm_bridge.formats import dispatch as formats
from cqasm_bridge.inputs import Input, to_program
from cqasm_bridge.ir.program import Program
from cqasm_bridge.readers.dispatch import is_shorthand_file
from cqasm_bridge.writer import program_text

Crk: TypeAlias = Literal["2pi", "pi"]
TextFormat: TypeAlias = Literal[
    "cqasm", "qasm2", "qasm3", "cirq", "openqasm2", "openqasm3", "cirq-json"
]


class GateNames(Protocol):
    """Any collection of names but a `str`, so that a type checker sees a misspelt named set."""

    def __iter__(self) -> Iterator[str]: ...
    def __contains__(self, name: object, /) -> bool: ...


GateSet: TypeAlias = Literal["standard", "extended"] | GateNames | Iterator[str]


def loads(
    text: str | bytes, *, strict: bool = False, crk: Crk = "2pi", parameters: Iterable[str] = ()
) -> Program:
    """Read a program in any format, which is told by its content. This opens no file.

    Args:
        text: cQASM 3 or 1, shorthand, OpenQASM 2 or 3, or Cirq JSON; or the bytes of QPY.
        strict: In cQASM, make an error of what we accept, with a warning, beyond QuTech's tools.
        crk: "2pi" reads `CRk(k)` as a phase of 2π/2^k; "pi" as π/2^k, as older tables have it.
        parameters: In cQASM, names that stand for numbers until `Program.bind` gives them values.

    Returns:
        The `Program`.

    Raises:
        CqasmError: The text has errors, of which it lists up to 20, or it includes a file.

    Example:
        >>> import cqasm_bridge as cb
        >>> cb.loads("version 3; qubit[2] q; H q[0]; CNOT q[0], q[1]")
        <Program: qubit[2] q, 2 instructions>
    """
    if isinstance(text, os.PathLike):
        raise CqasmError("loads() takes program text; read a file with load(path)")
    options = formats.ReadOptions(strict=strict, crk=crk, parameters=parameters)
    return to_program(formats.read_any(text, None, options))


def load(
    path: FilePath, *, strict: bool = False, crk: Crk = "2pi", parameters: Iterable[str] = ()
) -> Program:
    """Read a file in any format, which is told by its content, or for shorthand also by `.ops`.

    Args:
        path: The file.
        strict: As in `loads`.
        crk: As in `loads`.
        parameters: As in `loads`.

    Returns:
        The `Program`.

    Raises:
        CqasmError: The file cannot be read, or has errors, of which it lists up to 20.

    Example:
        >>> import cqasm_bridge as cb
        >>> cb.load("examples/bell.cq").num_qubits
        2
    """
    name = file_name(path)
    if parameters and is_shorthand_file(name):
        raise CqasmError("shorthand has no parameters", file=name)
    options = formats.ReadOptions(strict=strict, crk=crk, parameters=parameters)
    return to_program(formats.read_any(read_bytes(path), name, options))


@overload
def dumps(
    program: Input, *, gate_set: GateSet = "standard", format: TextFormat | None = None
) -> str: ...


@overload
def dumps(program: Input, *, format: Literal["qpy"]) -> bytes: ...


def dumps(
    program: Input, *, gate_set: GateSet = "standard", format: str | None = None
) -> str | bytes:
    """Write a program as cQASM 3, or in another format.

    Args:
        program: A `Program`, the text of one, the `pathlib.Path` of its file, or a circuit.
        gate_set: For cQASM: "standard" or "extended", both with modifiers; or a device's gate
            names, in which case the text has those gates and no modifiers.
        format: "cqasm", which is the default, "qasm2", "qasm3", "cirq" or "qpy".

    Returns:
        The text, or for QPY the bytes.

    Raises:
        CqasmError: The format cannot hold something in the program, or the gates are not enough.

    Example:
        >>> import cqasm_bridge as cb
        >>> cb.dumps("version 3; qubit q; X q", gate_set=["Rx"]).splitlines()[-1]
        'Rx(pi) q[0]'
    """
    kind = _checked_format(format, gate_set)
    if kind == "cqasm":
        return program_text(to_program(program), gate_set)
    content = _content(program, kind, gate_set)
    return content if kind == "qpy" else content.decode()


def dump(
    program: Input,
    path: FilePath,
    *,
    gate_set: GateSet = "standard",
    format: TextFormat | Literal["qpy"] | None = None,
) -> None:
    """Write what `dumps` gives to a file, in UTF-8. An error leaves an existing file whole.

    Args:
        program: A `Program`, the text of one, the `pathlib.Path` of its file, or a circuit.
        path: The file. Its suffix does not choose the format, but another format's gets a warning.
        gate_set: As in `dumps`.
        format: As in `dumps`.

    Raises:
        CqasmError: As in `dumps`, or the file cannot be written.

    Example:
        >>> import cqasm_bridge as cb
        >>> cb.dump("version 3; qubit q; X q", "flip.qasm3", format="qasm3")
        >>> cb.load("flip.qasm3")
        <Program: qubit[1] q, 1 instruction>
    """
    kind = _checked_format(format, gate_set)
    implied = formats.SUFFIXES.get(PurePath(file_name(path)).suffix.lower(), "cqasm")
    if format is None and implied != "cqasm":
        title = formats.FORMATS[implied].title
        warn(
            f"cQASM is written, though the suffix says {title}; for that, pass format={implied!r}",
            file_name(path),
        )
    write_atomically(path, _content(program, kind, gate_set))


def _checked_format(name: object, gate_set: object) -> str:
    kind = "cqasm" if name is None else formats.format_named(name)
    if kind != "cqasm" and gate_set != "standard":
        raise CqasmError("gate_set is for cQASM, and no other format")
    return kind


def _content(program: Input, kind: str, gate_set: GateSet) -> bytes:
    imported = to_program(program, keep_interactions=kind != "cqasm")
    return formats.serialise(imported, kind, gate_set, None)
