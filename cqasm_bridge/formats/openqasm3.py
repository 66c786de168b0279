"""OpenQASM 3: choosing its reader, and writing it."""

from __future__ import annotations

import importlib.util
import json
import re
from collections.abc import Sequence
from contextlib import ExitStack

from qiskit import qasm3
from qiskit.circuit import CircuitInstruction, Parameter, QuantumCircuit

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, missing_extra
from cqasm_bridge.formats.openqasm import (
    QASM3_FUNCTIONS,
    QASM3_RESERVED,
    anonymous,
    free_names,
    placeholder,
    rebuild_branches,
    with_names,
)
from cqasm_bridge.formats.qasm3_reader.flat import read_flat
from cqasm_bridge.ir.cases import cases
from cqasm_bridge.ir.conditions import Condition, bits_of
from cqasm_bridge.ir.program import Program
from cqasm_bridge.passes.durations import warn_of_cycles_as_dt
from cqasm_bridge.qiskit_interop.conditions import to_qiskit_condition
from cqasm_bridge.qiskit_interop.exporter import export_circuit

#: A comment that gives each parameter's own name, where that is no identifier, and their order.
_PARAMETERS = "// cqasm-bridge parameters: "
#: Qiskit writes these, which the language does not have.
_NO_FUNCTIONS = ("abs", "sign")


def read(text: str) -> QuantumCircuit:
    """Read OpenQASM 3, with the names and the order that we noted for its parameters."""
    if (flat := read_flat(text)) is not None:
        return flat
    if not importlib.util.find_spec("openqasm3"):
        raise missing_extra("this file is wrong, or it", "qasm3")
    from cqasm_bridge.formats.qasm3_reader.statements import read_circuit

    noted = re.search(f"^{_PARAMETERS}(.*)", text, re.MULTILINE)
    names = json.loads(noted[1]) if noted else {}
    return read_circuit(text, {str(key): str(name) for key, name in names.items()})


def write(program: Program, cycle_time: float | None) -> bytes:
    """Return a program as OpenQASM 3."""
    if cycle_time is None:
        warn_of_cycles_as_dt(program, "--cycle-time, or to_qiskit(cycle_time=)")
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
    chosen = free_names(text, [*names, *map(_identifier, program.parameters)], QASM3_RESERVED)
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
