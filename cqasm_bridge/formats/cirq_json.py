"""Cirq's JSON."""

from __future__ import annotations

import importlib.util
from dataclasses import replace
from typing import Any

import cirq
import sympy

from cqasm_bridge.cirq_interop.exporter import export_circuit
from cqasm_bridge.formats.cirq_types import vetted
from cqasm_bridge.ir.gates import phase_shift
from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.ir.parameters import is_symbolic, scaled
from cqasm_bridge.ir.program import Program, extended
from cqasm_bridge.ir.resolution import canonical_instruction
from cqasm_bridge.passes.symbolic_gates import split_symbolic_gates

#: Importing one of these teaches Cirq's reader its gates and qubits.
_VENDOR_PACKAGES = ("cirq_google", "cirq_ionq", "cirq_aqt", "cirq_pasqal")
_MOST_DIGITS = 1000


def read(text: str) -> cirq.AbstractCircuit:
    """Return the circuit in a JSON text."""
    resolvers = [_own_resolver, *cirq.DEFAULT_RESOLVERS, _vendor_resolver]
    circuit = cirq.read_json(json_text=vetted(text), resolvers=resolvers)
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise ValueError("it holds no circuit")
    return circuit


def write(program: Program, cycle_time: float | None) -> bytes:
    """Return a program as Cirq's JSON."""
    program = _with_phase_in_gates(split_symbolic_gates(program, keep_u=False))
    return f"{cirq.to_json(export_circuit(program, cycle_time=cycle_time))}\n".encode()


def _with_phase_in_gates(program: Program) -> Program:
    """Cirq's JSON has no exponential, so a symbolic global phase becomes Z**t with Rz(−πt)."""
    if not is_symbolic(program.global_phase) or not program.num_qubits:
        return program
    angle = scaled(program.global_phase, 2)
    pair = [canonical_instruction(phase_shift(0, angle), (0,)), Instruction("Rz", (0,), (-angle,))]
    return extended(replace(program, global_phase=0.0), before=pair)


def _key_condition(key: cirq.MeasurementKey, index: int = -1, **_: object) -> cirq.KeyCondition:
    """Cirq's own reader drops the index, and so tests another record."""
    return cirq.KeyCondition(key, index)


def _power(args: list[Any]) -> Any:
    """sympy works out a power of integers to its last digit, however many that takes."""
    base, exponent = (sympy.sympify(operand, strict=True) for operand in args)
    if exponent.is_number:
        sizes = [abs(part) for atom in base.atoms(sympy.Number) for part in atom.as_numer_denom()]
        digits = max((abs(sympy.log(sympy.Float(size), 10)) for size in sizes if size), default=0)
        if digits * abs(exponent) > _MOST_DIGITS:
            raise ValueError("a power in it is too large")
    return sympy.Pow(base, exponent)


def _own_resolver(cirq_type: str) -> Any:
    return {"KeyCondition": _key_condition, "sympy.Pow": _power}.get(cirq_type)


def _vendor_resolver(cirq_type: str) -> Any:
    for package in filter(importlib.util.find_spec, _VENDOR_PACKAGES):
        importlib.import_module(package)
    return next(filter(None, (resolve(cirq_type) for resolve in cirq.DEFAULT_RESOLVERS)), None)
