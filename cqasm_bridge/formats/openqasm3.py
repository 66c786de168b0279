"""OpenQASM 3: choosing its reader, and writing it."""

from __future__ import annotations

import importlib.util
import json
import re
import warnings
from collections.abc import Sequence
from contextlib import ExitStack

from qiskit import qasm3
from qiskit.circuit import CircuitInstruction, Parameter, QuantumCircuit
from qiskit.exceptions import ExperimentalWarning

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, missing_extra, reported_as
from cqasm_bridge.formats.openqasm import (
    QASM3_COMMENT,
    QASM3_FUNCTIONS,
    anonymous,
    check_sizes,
    free_names,
    placeholder,
    rebuild_branches,
    with_names,
)
from cqasm_bridge.ir.cases import cases
from cqasm_bridge.ir.conditions import Condition, bits_of
from cqasm_bridge.ir.program import Program
from cqasm_bridge.passes.durations import warn_of_cycles_as_dt
from cqasm_bridge.qiskit_interop.conditions import to_qiskit_condition
from cqasm_bridge.qiskit_interop.exporter import export_circuit

_RESERVED = frozenset(
    re.findall(
        r"\w+",
        # Keywords, built-in names, and the gates of stdgates.inc.
        "OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else "
        "end return for while in switch case default nop pragma input output const readonly "
        "mutable qreg qubit creg bool bit int uint float angle complex array void duration "
        "stretch gphase inv pow ctrl negctrl durationof delay reset measure barrier true false im "
        "U pi tau euler π τ ℇ arccos arcsin arctan ceiling cos exp floor log mod popcount rotl "
        "rotr sin sqrt tan real imag sizeof "
        "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu CX phase "
        "cphase id u1 u2 u3",
    )
)


#: A comment that gives each parameter's own name, where that is no identifier, and their order.
_PARAMETERS = "// cqasm-bridge parameters: "
_OPERAND = r"\w++(?:\s*+\[\s*+\d++\s*+\]|\s*+\[\s*+\{[\d\s,]++\}\s*+\])?+"
#: Qiskit's built-in reader gets only these. It takes `q[-1]` for `q[1]`, and opens any `include`.
_PLAIN_STATEMENT = re.compile(
    r'OPENQASM\s++3(?:\.\d)?|include\s*+"stdgates\.inc"'
    r"|(?:qu)?bit\s*+(?:\[\s*+\d++\s*+\])?+\s*+\w++"
    rf"|{_OPERAND}\s*+=\s*+measure\s++{_OPERAND}"
    rf"|\w++\s*+(?:\([-+\d\s.,eE]++\))?+\s*+{_OPERAND}(?:\s*+,\s*+{_OPERAND})*+"
)
#: Qiskit writes these, which the language does not have.
_NO_FUNCTIONS = ("abs", "sign")


def read(text: str) -> QuantumCircuit:
    """Read OpenQASM 3, with the names and the order that we noted for its parameters."""
    if not importlib.util.find_spec("openqasm3"):
        return _read_plain(text)
    from cqasm_bridge.formats.openqasm3_statements import read_circuit

    noted = re.search(f"^{_PARAMETERS}(.*)", text, re.MULTILINE)
    names = json.loads(noted[1]) if noted else {}
    return read_circuit(text, {str(key): str(name) for key, name in names.items()})


def _read_plain(text: str) -> QuantumCircuit:
    """Without the extra, Qiskit's built-in reader takes plain circuits."""
    code = re.sub(QASM3_COMMENT, " ", text)
    check_sizes(code)
    refusal = missing_extra("this OpenQASM 3 file is wrong, or it", "qasm3")
    statements = filter(None, map(str.strip, code.split(";")))
    if not all(map(_PLAIN_STATEMENT.fullmatch, statements)):
        raise refusal
    try:
        with warnings.catch_warnings(), reported_as("cannot read it"):
            warnings.simplefilter("ignore", ExperimentalWarning)
            return qasm3.loads_experimental(re.sub(r"OPENQASM\s+3\s*;", "OPENQASM 3.0;", code))
    except CqasmError as error:
        raise refusal from error


def write(program: Program, cycle_time: float | None) -> bytes:
    """Return a program as OpenQASM 3."""
    if cycle_time is None:
        warn_of_cycles_as_dt(program, "--cycle-time")
    program, names = anonymous(program)
    circuit = rebuild_branches(export_circuit(program, cycle_time), _write_branch)
    hidden = {
        name: Parameter(placeholder(i)) for i, name in enumerate(program.parameters, len(names))
    }
    circuit.assign_parameters({p: hidden[p.name] for p in circuit.parameters}, inplace=True)
    # With constants, the writer would round angles within 1e-9 to multiples of π.
    text = qasm3.dumps(circuit, disable_constants=True)
    if program.parameters:
        text = re.sub(r"\b(\w+)(?=\()", _function_name, text)
    chosen = free_names(text, [*names, *map(_identifier, program.parameters)], _RESERVED)
    content = with_names(text, chosen)
    if not program.parameters:
        return content
    noted = dict(zip(chosen[len(names) :], program.parameters, strict=True))
    return content + f"{_PARAMETERS}{json.dumps(noted)}\n".encode()


def _function_name(call: re.Match[str]) -> str:
    if call[1] in _NO_FUNCTIONS:
        raise CqasmError(f"OpenQASM 3 has no function '{call[1]}'", hint="QPY holds it")
    return QASM3_FUNCTIONS.get(call[1], call[1])


def _identifier(name: str) -> str:
    letters = "".join(c if c.isalpha() or c in "0123456789" else "_" for c in name.rstrip("]"))
    return letters if letters[:1].isalpha() else f"_{letters}"


def _write_branch(
    circuit: QuantumCircuit, condition: Condition, body: Sequence[CircuitInstruction]
) -> None:
    """Write nested tests of single bits: Qiskit's reader takes no logical operator."""
    simple = to_qiskit_condition(condition, circuit) if bits_of(condition) else None
    if isinstance(simple, tuple):
        choices = [[simple]]
    else:
        choices = [
            [(circuit.clbits[bit], digit) for bit, digit in case.items()]
            for case in cases(condition)
        ]
    written = {circuit.find_bit(bit).index for step in body for bit in step.clbits}
    if len(choices) > 1 and not written.isdisjoint(bits_of(condition)):
        raise CqasmError("this condition cannot be written around a measurement into its own bit")
    for tests in choices:
        limits.require("nesting", len(tests), "the condition")
        with ExitStack() as nested:
            for test in tests:
                nested.enter_context(circuit.if_test(test))
            for step in body:
                circuit.append(step, copy=False)
