"""OpenQASM 2, which tests whole registers only, one instruction at a time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from qiskit import qasm2
from qiskit.circuit import CircuitInstruction, Gate, QuantumCircuit

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, prefix_errors, quote
from cqasm_bridge.files import read_bytes
from cqasm_bridge.formats import openqasm3
from cqasm_bridge.formats.openqasm import (
    anonymous,
    check_sizes,
    free_names,
    rebuild_branches,
    with_names,
    without_comments,
)
from cqasm_bridge.ir.cases import solutions
from cqasm_bridge.ir.conditions import Condition, bits_of, holds
from cqasm_bridge.ir.program import Program, require_bound
from cqasm_bridge.passes.durations import require_no_seconds
from cqasm_bridge.qiskit_interop.exporter import export_circuit
from cqasm_bridge.qiskit_interop.private import append

#: Names a gate that stands for the `if` before the next one, which older Qiskits cannot write.
_IF = "cqasm_bridge_if_"
_INCLUDE = 'include "qelib1.inc";\n'
#: Gates that Qiskit's writer takes to be in qelib1.inc, and the language's own file lacks.
#: Each rests on that file alone.
_DEFINITIONS = {
    "u": "gate u(theta,phi,lam) a { u3(theta,phi,lam) a; }",
    "p": "gate p(lam) a { u1(lam) a; }",
    "sx": "gate sx a { h a; s a; h a; }",
    "sxdg": "gate sxdg a { h a; sdg a; h a; }",
    "swap": "gate swap a,b { cx a,b; cx b,a; cx a,b; }",
    "cswap": "gate cswap a,b,c { cx c,b; ccx a,b,c; cx c,b; }",
    "crx": "gate crx(theta) a,b { h b; crz(theta) a,b; h b; }",
    "cry": "gate cry(theta) a,b { ry(theta/2) b; cx a,b; ry(-theta/2) b; cx a,b; }",
    "cp": "gate cp(lam) a,b { cu1(lam) a,b; }",
    "csx": "gate csx a,b { h b; cu1(pi/2) a,b; h b; }",
    "cu": "gate cu(theta,phi,lam,gamma) a,b { u1(gamma) a; cu3(theta,phi,lam) a,b; }",
    "rxx": "gate rxx(theta) a,b { cx a,b; rx(theta) a; cx a,b; }",
    "rzz": "gate rzz(theta) a,b { cx a,b; rz(theta) b; cx a,b; }",
    "rccx": "gate rccx a,b,c { h c; t c; cx b,c; tdg c; cx a,c; t c; cx b,c; tdg c; h c; }",
}
_SUFFIXES = (".inc", ".qasm", ".qasm2")
_OPENING = re.compile(r"\s*+(?:(?:OPENQASM|include|gate|opaque|qreg|creg)\b|\Z)")
_QUANTINUUM = re.compile(r'\binclude\s*+"hqslib1\.inc"')
#: It may name no qubit or several, and Qiskit's reader needs exactly one.
_GPHASE = re.compile(r"\b(gphase\s*+\([^;]*\))\s*+(\w++\[\d++\])?[\w\[\], ]*+;")
_EXTRA_FUNCTIONS = ("asin", "acos", "atan")
_RESERVED = frozenset(
    re.findall(
        r"\w+",
        "include qreg creg gate opaque measure reset barrier if pi "
        "sin cos tan exp ln sqrt asin acos atan",
    )
) | {gate.name for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}


def read(text: str, folder: str | None) -> QuantumCircuit:
    """Read OpenQASM 2, with the gates that Qiskit's writer assumes to be in qelib1.inc.

    Files that it includes are in `folder`. Without one, it may include none.
    """
    code = without_comments(text)
    if _QUANTINUUM.search(code):  # Its names and its conditions are those of OpenQASM 3.
        return openqasm3.read(re.sub(r"OPENQASM\s*+2\.0\s*+;", "", code))
    code = _with_includes(code, folder, [])
    check_sizes(code)
    others = code
    for definition in _DEFINITIONS.values():  # Our own stand for Qiskit's gates.
        others = others.replace(definition, "")
    # A file's own use of a name must win over Qiskit's idea of it.
    defined = set(re.findall(r"\b(?:gate|qreg|creg)\s+(\w+)", others))
    assumed = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    if "gphase" not in defined and (first := re.search(r"\bqreg\s++(\w++)", code)):
        code = _GPHASE.sub(lambda call: f"{call[1]} {call[2] or f'{first[1]}[0]'};", code)
        assumed.append(qasm2.CustomInstruction("gphase", 1, 1, _pennylanes_phase, builtin=True))
    return qasm2.loads(
        code,
        include_path=(),
        custom_instructions=assumed,
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL
        if defined.isdisjoint(_EXTRA_FUNCTIONS)
        else (),
    )


def _pennylanes_phase(angle: float) -> Gate:
    """PennyLane alone writes `gphase` in OpenQASM 2. It is exp(−iφ), unlike OpenQASM 3's."""
    gate = Gate("gphase", 1, [])
    gate.definition = QuantumCircuit(1, global_phase=-angle)
    return gate


def _with_includes(code: str, folder: str | None, opened: list[str]) -> str:
    """Put each included file in its place, on one line, so that the others keep their numbers.

    Qiskit's own `include` fails on an expression inside a gate.
    """

    def content(statement: re.Match[str]) -> str:
        name = statement[2]
        if name == "qelib1.inc":
            opened.append(name)
            return statement[0] if opened.count(name) == 1 else ""
        if folder is None:
            hint = "load(path) reads a program with its includes"
            raise CqasmError(
                f"text that is not from a file cannot include {quote(name)}", hint=hint
            )
        opened.append(name)
        limits.require("nesting", len(opened), "including files")
        path = Path(folder, name)
        if not path.is_file():
            raise CqasmError(f"the included file {quote(name)} is not found, or is no plain file")
        inner = without_comments(read_bytes(path).decode("utf-8-sig", errors="replace"))
        # A syntax error would quote the file, which a stranger's `include` must not bring about.
        if path.suffix not in _SUFFIXES and not _OPENING.match(inner):
            raise CqasmError(f"the included file {quote(name)} is not OpenQASM")
        inner = re.sub(r"\A\s*+OPENQASM\s*+2\.0\s*+;", "", inner)
        return " ".join(_with_includes(inner, folder, opened).split())

    return re.sub(r"""\binclude\s*+(["'])(.*?)\1\s*+;""", content, code)


def write(program: Program, cycle_time: float | None) -> bytes:
    """Return a program as OpenQASM 2 that needs nothing but qelib1.inc."""
    require_no_seconds(require_bound(program), cycle_time, "OpenQASM 2")
    program, names = anonymous(program)
    text = qasm2.dumps(rebuild_branches(export_circuit(program), _write_branch))
    text = re.sub(rf"opaque {_IF}.*\n", "", text)
    text = re.sub(rf"{_IF}(\w+)_(\d+) .*\n", r"if (\1 == \2) ", text)
    # The writer declares a new opaque gate for each length of delay.
    text = re.sub(r"opaque delay_\d+\(.*\n", "", text)
    text = re.sub(r"\bdelay_\d+\(", "delay(", text)
    used = set(re.findall(r"[a-z]\w*", text)) - set(re.findall(r"\bgate (\w+)", text))
    missing = "".join(f"{line}\n" for name, line in _DEFINITIONS.items() if name in used)
    text = text.replace(_INCLUDE, _INCLUDE + missing, 1)
    wanted = [name if name[0].islower() else f"reg_{name}" for name in names]
    return with_names(text, free_names(text, wanted, _RESERVED))


def _write_branch(
    circuit: QuantumCircuit, condition: Condition, body: Sequence[CircuitInstruction]
) -> None:
    """Write each instruction once for each value of the register that meets the condition."""
    read_bits = {circuit.clbits[bit] for bit in bits_of(condition)}
    if not read_bits:
        for step in body if holds(condition, 0) else ():
            append(circuit, step)
        return
    register = next((r for r in circuit.cregs if read_bits <= set(r)), None)
    if register is None:
        raise CqasmError("a condition of OpenQASM 2 tests one register, and this reads several")
    start = circuit.find_bit(register[0]).index
    with prefix_errors(lambda: "as OpenQASM 2, a condition is a list of a register's values"):
        memories = solutions(condition, range(start, start + len(register)))
    values = [memory >> start for memory in memories]
    for step in body:
        if len(values) > 1 and set(step.clbits) & set(register):
            raise CqasmError("OpenQASM 2 cannot measure into a register while testing part of it")
        for value in values:
            if not step.is_directive():
                circuit.append(Gate(f"{_IF}{register.name}_{value}", 1, []), [0])
            circuit.append(step, copy=False)
