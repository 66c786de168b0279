"""From the tree of OpenQASM 3's reference parser to a Qiskit circuit.

Qiskit's own importer binds a gate's arguments in alphabetical order, and misreads ranges.
"""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Any

from openqasm3 import ast
from qiskit import circuit as qc

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, plural, reported_as, warn
from cqasm_bridge.formats.openqasm import QASM3_COMMENT
from cqasm_bridge.formats.qasm3_reader import pragmas
from cqasm_bridge.formats.qasm3_reader.gates import BuiltGate, Gates
from cqasm_bridge.formats.qasm3_reader.libraries import gate_of
from cqasm_bridge.formats.qasm3_reader.numbers import Duration
from cqasm_bridge.formats.qasm3_reader.parsing import parse
from cqasm_bridge.formats.qasm3_reader.phase_of_u import Convention, convention_of
from cqasm_bridge.formats.qasm3_reader.values import ScratchBits, Values, Wires
from cqasm_bridge.ir.conditions import ALWAYS, NEVER
from cqasm_bridge.ir.parameters import Angle, in_order, symbol
from cqasm_bridge.ir.program import Program
from cqasm_bridge.qiskit_interop.conditions import to_qiskit_condition
from cqasm_bridge.qiskit_interop.parameters import ParameterExporter
from cqasm_bridge.qiskit_interop.registers import PHYSICAL_KEY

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
#: pytket works out a condition in a register of this name, before it tests that.
_SCRATCH = "tk_SCRATCH"


def read_circuit(text: str, own_names: Mapping[str, str]) -> qc.QuantumCircuit:
    """Return the circuit. `own_names` has the name of each input that has another, in order."""
    statements = parse(text)
    inputs = [node.identifier.name for node in statements if isinstance(node, ast.IODeclaration)]
    names = {name: own_names.get(name, name) for name in inputs}
    order = in_order(names.values(), [own_names[name] for name in own_names if name in names])
    parameters = ParameterExporter(Program(parameters=order))
    reader = _Reader(names, parameters, convention_of(statements))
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


class _Reader:
    """Performs statements, with loops and constants written out."""

    def __init__(
        self, inputs: Mapping[str, str], parameters: ParameterExporter, convention: Convention
    ) -> None:
        self.circuit, self.values = qc.QuantumCircuit(), Values()
        self._inputs = inputs
        self._gates = Gates(self.values, convention, parameters.angle, self._defined)
        self._is_disputed = False
        self._scratch: list[ScratchBits] = []
        self._size, self._iterations = 0, 1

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
            case ast.Include():
                self._gates.include(node.filename)
            case ast.QuantumGateDefinition():
                self._gates.define(node)
            case ast.ClassicalDeclaration(type=ast.BitType()) if node.identifier.name.startswith(
                _SCRATCH
            ):
                self._scratch.append(ScratchBits())
                values.define(node.identifier.name, self._scratch[-1])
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
            case ast.QuantumGate(duration=None) | ast.QuantumPhase():
                size = self._gates.size_of(node)
                limits.require("instructions", self._size + size)
                gate, is_disputed = self._gates.operation_for(node)
                self._is_disputed |= is_disputed
                # A phase may name qubits beyond its controls.
                count = gate.num_qubits if isinstance(node, ast.QuantumPhase) else None
                self._apply(gate, node.qubits[:count], size)
            case ast.Pragma():
                if found := pragmas.gate_in(node.command):
                    self._apply(*found, 1)
                else:
                    values.notice(f"the pragma {pragmas.title_of(node.command)} is left out")
            case ast.ClassicalAssignment(
                lvalue=ast.IndexedIdentifier(name=name, indices=[[index]])
            ) if name.name.startswith(_SCRATCH) and node.op.name == "=" and self._is_at_top():
                values.of(name)[values.integer(index)] = values.condition(node.rvalue)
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
                self._delay(length, unit, self._qubits(node.qubits))
            case ast.BranchingStatement():
                self._branch(node)
            case ast.ForInLoop(
                type=ast.IntType() | ast.UintType() | ast.FloatType() | ast.AngleType()
            ):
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

    def _is_at_top(self) -> bool:
        return len(self.values.names.maps) == 1

    def _add_register(self, kind: str, name: str, size_node: ast.Expression | None) -> None:
        if not self._is_at_top():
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
        for scratch in self._scratch:
            scratch.forget(bits)

    def _delay(self, length: float, unit: str, qubits: Sequence[int]) -> None:
        """On several qubits, it starts when all are ready, and none goes on before it ends."""
        if len(qubits) > 1:
            self.circuit.barrier(qubits)
        self.circuit.delay(length, qubits, unit)
        if len(qubits) > 1:
            self.circuit.barrier(qubits)

    def _defined(self, node: ast.QuantumGateDefinition, arguments: Sequence[Angle]) -> BuiltGate:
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
        was_disputed, self._is_disputed = self._is_disputed, False
        self.perform(node.body)
        built = BuiltGate(gate_of(node.name.name, body), self._is_disputed)
        self.circuit, values.names, values.line, self._size = outer
        self._is_disputed = was_disputed
        return built

    def _apply(self, gate: Any, nodes: Sequence[ast.QASMNode], size: int) -> None:
        operands = [self.values.wires(operand, "qubit") for operand in nodes]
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

    def _block(
        self, statements: Sequence[ast.QASMNode], names: dict[str, Any] | None = None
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
        """Write out the iterations. The first tells how much the others are likely to come to."""
        indices = self.values.sequence(node.set_declaration, node.type)
        iterations = len(indices[: limits.current().instructions + 1])
        outer_iterations, before = self._iterations, self._size
        self._iterations *= iterations
        limits.require("instructions", self._iterations, "the loop")
        for iteration, index in enumerate(indices):
            size = self._size
            self._block(node.block, {node.identifier.name: index})
            if self._size == size:  # An empty iteration takes time too.
                self._count(1)
            if not iteration:
                limits.require(
                    "instructions", before + (self._size - before) * iterations, "the loop"
                )
        self._iterations = outer_iterations
