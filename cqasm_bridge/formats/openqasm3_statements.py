"""From the tree of OpenQASM 3's reference parser to a Qiskit circuit.

Qiskit's own importer binds a gate's arguments in alphabetical order, and misreads ranges.
"""

from __future__ import annotations

import contextlib
import io
import re
from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast
from qiskit import circuit as qc
from qiskit.circuit.library import get_standard_gate_name_mapping

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, plural, quote, reported_as, warn
from cqasm_bridge.formats.openqasm import QASM3_COMMENT
from cqasm_bridge.formats.openqasm3_values import Duration, Values, Wires
from cqasm_bridge.ir.conditions import ALWAYS, NEVER
from cqasm_bridge.ir.parameters import Angle, in_order, is_symbolic, symbol
from cqasm_bridge.ir.program import Program
from cqasm_bridge.qiskit_interop.conditions import to_qiskit_condition
from cqasm_bridge.qiskit_interop.parameters import ParameterExporter, has_unbound
from cqasm_bridge.qiskit_interop.registers import PHYSICAL_KEY
from cqasm_bridge.qiskit_interop.standard import gate_object, standard_name

_SAME_NAMES = "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu id"
_STDGATES = {name: name for name in (*_SAME_NAMES.split(), "u1", "u2", "u3")}
_STDGATES |= {"CX": "cx", "phase": "p", "cphase": "cp"}
_REFUSED = {
    ast.SubroutineDefinition: "a subroutine ('def')",
    ast.ExternDeclaration: "an external function ('extern')",
    ast.ClassicalDeclaration: "a classical variable",
    ast.ClassicalAssignment: "an assignment to a classical variable",
    ast.IODeclaration: "an 'output', or an 'input' that is no float or angle,",
    ast.WhileLoop: "a 'while' loop",
    ast.BreakStatement: "'break'",
    ast.ContinueStatement: "'continue'",
    ast.SwitchStatement: "'switch'",
}
_PROTOTYPES = get_standard_gate_name_mapping()


class _Gate(NamedTuple):
    """Qiskit's name for a gate, or its definition, with the instructions that it expands to."""

    source: str | ast.QuantumGateDefinition
    num_params: int
    num_qubits: int
    size: int = 1


def read_circuit(text: str, own_names: Mapping[str, str]) -> qc.QuantumCircuit:
    """Return the circuit. `own_names` has the name of each input that has another, in order."""
    printed = io.StringIO()
    try:
        with contextlib.redirect_stderr(printed):  # ANTLR prints its complaints.
            statements = openqasm3.parse(text).statements
    except openqasm3.parser.QASM3ParsingError as error:
        raise _syntax_error(error) from None
    inputs = [node.identifier.name for node in statements if isinstance(node, ast.IODeclaration)]
    names = {name: own_names.get(name, name) for name in inputs}
    order = in_order(names.values(), [own_names[name] for name in own_names if name in names])
    parameters = ParameterExporter(Program(parameters=order))
    reader = _Reader(names, parameters)
    if physical := [int(index) for index in re.findall(r"\$(\d{1,18})", _code_of(text))]:
        reader.use_physical_qubits(physical)
    try:
        with reported_as("Qiskit does not take this"):
            reader.perform(statements)
    except CqasmError as error:
        raise CqasmError(error.message, line=reader.values.line, hint=error.hint) from None
    parameters.finish(reader.circuit)
    for message, line in reader.values.notices.items():
        warn(message, f"line {line}")
    return reader.circuit


def _code_of(text: str) -> str:
    return re.sub(rf"{QASM3_COMMENT}|(?m:^\s*+@.*)", " ", text)


def _syntax_error(error: Exception) -> CqasmError:
    causes = error.__cause__.args if error.__cause__ else ()
    if token := causes and getattr(causes[0], "offendingToken", None):
        return CqasmError(f"unexpected {quote(token.text)}", line=token.line)
    place = re.match(r"L(\d+):C\d+: (.*)", str(error))
    return CqasmError(place[2], line=int(place[1])) if place else CqasmError(str(error))


class _Reader:
    """Writes out loops and constants, and builds each gate anew for its arguments."""

    def __init__(self, inputs: Mapping[str, str], parameters: ParameterExporter) -> None:
        self.circuit, self.values = qc.QuantumCircuit(), Values()
        self._inputs, self._angle = inputs, parameters.angle
        self._gates = {"U": _Gate("u", 3, 1)}
        self._built: dict[tuple[str, tuple[Angle, ...]], qc.Gate] = {}
        self._size, self._laps = 0, 1

    def use_physical_qubits(self, indices: Sequence[int]) -> None:
        limits.require("qubits", max(indices) + 1)
        self.circuit.metadata[PHYSICAL_KEY] = True
        self.circuit.add_bits([qc.Qubit() for _ in range(max(indices) + 1)])
        self.values.names |= {f"${i}": Wires("qubit", [i], is_array=False) for i in indices}

    def perform(self, statements: Sequence[ast.QASMNode]) -> None:
        for node in statements:
            if node.span:
                self.values.line = node.span.start_line
            if not self._declare(node):
                self._do(node)

    def _declare(self, node: ast.QASMNode) -> bool:
        values = self.values
        match node:
            case ast.Include(filename="stdgates.inc"):
                for name, theirs in _STDGATES.items():
                    gate = _PROTOTYPES[theirs]
                    self._define_gate(name, _Gate(theirs, len(gate.params), gate.num_qubits))
            case ast.Include():
                raise CqasmError(f"only stdgates.inc is included, not {quote(node.filename)}")
            case ast.QuantumGateDefinition():
                calls = [step.name.name for step in node.body if isinstance(step, ast.QuantumGate)]
                size = sum(self._gate_named(name).size for name in calls)
                gate = _Gate(node, len(node.arguments), len(node.qubits), max(size, 1))
                self._define_gate(node.name.name, gate)
            case ast.QubitDeclaration():
                if PHYSICAL_KEY in self.circuit.metadata:
                    raise CqasmError("declared qubits cannot stand beside physical ones")
                self._add_register("qubit", node.qubit.name, node.size)
            case ast.ClassicalDeclaration(type=ast.BitType() as kind, init_expression=start):
                self._add_register("bit", node.identifier.name, kind.size)
                if isinstance(start, ast.QuantumMeasurement):
                    self._measure(start.qubit, node.identifier)
                elif start is not None and values.integer(start):
                    raise CqasmError("bits that start as anything but 0 are not taken")
            case ast.IODeclaration(
                io_identifier=ast.IOKeyword.input, type=ast.FloatType() | ast.AngleType()
            ):
                values.define(node.identifier.name, symbol(self._inputs[node.identifier.name]))
            case ast.ConstantDeclaration():
                value = values.typed(node.type, node.init_expression)
                if not isinstance(value, int | float | Duration):
                    raise CqasmError("a constant must be known before the program runs")
                values.define(node.identifier.name, value)
            case ast.AliasStatement():
                if not isinstance(wires := values.of(node.value), Wires):
                    raise CqasmError("'let' names qubits or bits")
                values.define(node.target.name, wires)
            case _:
                return False
        return True

    def _do(self, node: ast.QASMNode) -> None:
        circuit, values = self.circuit, self.values
        match node:
            case ast.QuantumGate(duration=None):
                self._apply(node, self._gate_for(node), self._gate_named(node.name.name).size)
            case ast.QuantumPhase():
                self._apply(node, gate_object("global_phase", self._angles([node.argument])), 1)
            case ast.QuantumMeasurementStatement():
                if node.target is None:
                    raise CqasmError("a measurement needs a bit for its outcome")
                self._measure(node.measure.qubit, node.target)
            case ast.QuantumReset():
                circuit.reset(self._qubits([node.qubits]))
            case ast.QuantumBarrier():
                circuit.barrier(self._qubits(node.qubits))
            case ast.DelayInstruction():
                length, unit = values.duration(node.duration)
                circuit.delay(length, self._qubits(node.qubits), unit)
            case ast.BranchingStatement():
                self._branch(node)
            case ast.ForInLoop(type=ast.IntType() | ast.UintType()):
                self._loop(node)
            case ast.CompoundStatement():
                self._block(node.statements)
            case ast.Box():
                if node.duration is not None or node.annotations:
                    values.notice("a box's duration and annotations are left out")
                self._block(node.body)
            case _:
                what = _REFUSED.get(type(node), f"a statement of the kind {type(node).__name__}")
                raise CqasmError(f"{what} is not taken")

    def _define_gate(self, name: str, gate: _Gate) -> None:
        if name in self._gates:
            raise CqasmError(f"the gate {quote(name)} is already defined")
        self._gates[name] = gate

    def _gate_named(self, name: str) -> _Gate:
        if name not in self._gates:
            hint = 'add include "stdgates.inc";' if name in _STDGATES else None
            raise CqasmError(f"unknown gate {quote(name)}", hint=hint)
        return self._gates[name]

    def _add_register(self, kind: str, name: str, size_node: ast.Expression | None) -> None:
        if len(self.values.names.maps) > 1:
            raise CqasmError(f"a {kind} that is declared inside a block is not taken")
        size = 1 if size_node is None else self.values.integer(size_node)
        start = self.circuit.num_qubits if kind == "qubit" else self.circuit.num_clbits
        limits.require(f"{kind}s", start + size)
        self.values.define(name, Wires(kind, range(start, start + size), size_node is not None))
        register = qc.QuantumRegister if kind == "qubit" else qc.ClassicalRegister
        self.circuit.add_register(register(size, name))

    def _count(self, instructions: int) -> None:
        self._size += instructions
        limits.require("instructions", self._size)

    def _qubits(self, operands: Sequence[ast.QASMNode]) -> list[int]:
        """Return the qubits of some operands, or without any, all."""
        named = [q for operand in operands for q in self.values.wires(operand, "qubit").indices]
        qubits = named if operands else list(range(self.circuit.num_qubits))
        self._count(len(qubits))
        return qubits

    def _measure(self, source: ast.QASMNode, target: ast.QASMNode) -> None:
        qubits, bits = self._qubits([source]), self.values.wires(target, "bit").indices
        if len(qubits) != len(bits):
            raise CqasmError(f"{plural(len(qubits), 'qubit')} cannot go into {len(bits)} bits")
        self.circuit.measure(qubits, list(bits))

    def _angles(self, nodes: Sequence[ast.Expression]) -> list[Any]:
        return [self._angle(self.values.angle(node)) for node in nodes]

    def _gate_for(self, call: ast.QuantumGate) -> qc.Gate:
        name, gate = call.name.name, self._gate_named(call.name.name)
        if len(call.arguments) != gate.num_params:
            raise CqasmError(f"{quote(name)} takes {plural(gate.num_params, 'parameter')}")
        if isinstance(gate.source, str):
            return gate_object(gate.source, self._angles(call.arguments))
        limits.require("instructions", self._size + gate.size)
        key = name, tuple(map(self.values.angle, call.arguments))
        if key not in self._built:
            self._built[key] = self._defined(gate.source, key[1])
        return self._built[key]

    def _defined(self, node: ast.QuantumGateDefinition, arguments: Sequence[Angle]) -> qc.Gate:
        """Perform a gate's body, which sees its own arguments and the global constants."""
        values = self.values
        outer = self.circuit, values.names, values.line, self._size
        self.circuit = body = qc.QuantumCircuit(len(node.qubits))
        at_top = values.names.maps[-1].items()
        values.names = ChainMap({}, {name: v for name, v in at_top if not isinstance(v, Wires)})
        for name, value in zip(node.arguments, arguments, strict=True):
            values.define(name.name, value)
        for index, name in enumerate(node.qubits):
            values.define(name.name, Wires("qubit", [index], is_array=False))
        self.perform(node.body)
        self.circuit, values.names, values.line, self._size = outer
        gate = qc.Gate(node.name.name, body.num_qubits, list(body.parameters))
        gate.definition = body
        return gate

    def _apply(self, call: ast.QuantumGate | ast.QuantumPhase, gate: Any, size: int) -> None:
        for modifier in reversed(call.modifiers):
            gate = self._modified(gate, modifier)
        operands = [self.values.wires(operand, "qubit") for operand in call.qubits]
        if isinstance(call, ast.QuantumPhase):  # It may name qubits beyond its controls.
            operands = operands[: gate.num_qubits]
        if len(operands) != gate.num_qubits:
            raise CqasmError(f"the gate takes {plural(gate.num_qubits, 'qubit')}")
        lengths = {len(operand.indices) for operand in operands if operand.is_array} or {1}
        if len(lengths) > 1:
            raise CqasmError("the registers of one gate must be equally long")
        (length,) = lengths
        self._count(length * size)
        for row in range(length):
            qubits = [operand.indices[row if operand.is_array else 0] for operand in operands]
            self.circuit.append(gate, qubits, copy=False)

    def _modified(self, gate: Any, modifier: ast.QuantumGateModifier) -> Any:
        """Annotate the gate, so that it is our importer that works out the modifier."""
        kind, argument = modifier.modifier.name, modifier.argument
        if kind == "inv":
            return qc.AnnotatedOperation(gate, qc.InverseModifier())
        if kind == "pow":
            assert argument is not None
            exponent = self.values.angle(argument)
            if is_symbolic(exponent):
                raise CqasmError("the exponent of 'pow' must be a constant")
            if exponent.is_integer() and standard_name(gate) and not has_unbound(gate):
                return gate.power(int(exponent))  # One gate, not that many.
            return qc.AnnotatedOperation(gate, qc.PowerModifier(exponent))
        count = 1 if argument is None else self.values.integer(argument)
        limits.require("qubits", count)
        state = 2**count - 1 if kind == "ctrl" else 0
        return qc.AnnotatedOperation(gate, qc.ControlModifier(count, state))

    def _block(
        self, statements: Sequence[ast.QASMNode], names: dict[str, int] | None = None
    ) -> None:
        self.values.names = self.values.names.new_child(names)
        self.perform(statements)
        self.values.names = self.values.names.parents

    def _branch(self, node: ast.BranchingStatement) -> None:
        condition = self.values.condition(node.condition)
        if condition in (ALWAYS, NEVER):
            self._block(node.if_block if condition == ALWAYS else node.else_block)
            return
        with self.circuit.if_test(to_qiskit_condition(condition, self.circuit)) as otherwise:
            self._block(node.if_block)
        if node.else_block:
            with otherwise:
                self._block(node.else_block)

    def _loop(self, node: ast.ForInLoop) -> None:
        """Write out the laps. The first tells how much the others are likely to come to."""
        indices = self.values.sequence(node.set_declaration)
        laps = len(indices[: limits.current().instructions + 1])
        outer_laps, before = self._laps, self._size
        self._laps *= laps
        limits.require("instructions", self._laps, "the loop")
        for lap, index in enumerate(indices):
            size = self._size
            self._block(node.block, {node.identifier.name: index})
            if self._size == size:  # An empty lap takes time too.
                self._count(1)
            if not lap:
                limits.require("instructions", before + (self._size - before) * laps, "the loop")
        self._laps = outer_laps
