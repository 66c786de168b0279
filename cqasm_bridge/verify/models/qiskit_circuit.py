"""A Qiskit circuit as a model, by Qiskit's own matrices and definitions, never our importer."""

from __future__ import annotations

import cmath
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Clifford, Operator, SparseObservable

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.frameworks import is_instance
from cqasm_bridge.ir.fragment import swaps_for
from cqasm_bridge.ir.layout import Layout
from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.simulator.matching import CHECKED_QUBITS
from cqasm_bridge.verify.models.model import Model
from cqasm_bridge.verify.models.predicates import FALSE, TRUE, Predicate, all_of, constant, is_set
from cqasm_bridge.verify.models.primitives import SWAP, Evolution, Gate, Loop, Reset, is_plain_gate
from cqasm_bridge.verify.models.qiskit_conditions import Scope, Variables
from cqasm_bridge.verify.models.qiskit_library import (
    body_of,
    control_values,
    goes_by_its_matrix,
    hamiltonian_of,
    independent_terms,
    is_base_under_controls,
)
from cqasm_bridge.verify.simulation.states import matrix_of_gates

_WIDEST_MATRIX = 12
_AER_SNAPSHOT = ("qiskit_aer.library.save_instructions.save_data", "SaveData")


def qiskit_model(
    circuit: qc.QuantumCircuit, layout: Layout | None, *, follow_formulas: bool = False
) -> Model:
    """Return what a circuit does. With a layout, its qubits are numbered as they were before."""
    if circuit.num_input_vars or circuit.num_captured_vars:
        raise CqasmError("the circuit has input variables, whose values are unknown")
    model = Model(engine="aer", width=circuit.num_qubits)
    frame = _Frame(model, range(circuit.num_qubits), range(circuit.num_clbits))
    _Walker(follow_formulas=follow_formulas).walk(circuit, frame)
    return model.finish(layout)


class _Frame(NamedTuple):
    """Where a block's steps go.

    Attributes:
        jumps: The scratch bits that `break` and `continue` set.
    """

    model: Model
    qubits: Sequence[int]
    bits: Sequence[int] = ()
    guard: Predicate = TRUE
    jumps: tuple[int, ...] = ()


class _Walker:
    def __init__(self, *, follow_formulas: bool) -> None:
        self._follows_formulas = follow_formulas
        self._depth = 0
        self._scratch = itertools.count(-1, -1)
        self._variables = Variables(self._scratch)
        # By identity, with the operation kept alive.
        self._known: dict[int, tuple[object, Model]] = {}

    def walk(self, circuit: qc.QuantumCircuit, frame: _Frame) -> None:
        limits.require("nesting", self._depth, "the circuit")
        self._depth += 1
        model = frame.model
        model.add_phase(float(_bound(circuit.global_phase)), frame.guard)
        wires = dict(zip(circuit.qubits, frame.qubits, strict=True))
        scope = Scope(dict(zip(circuit.clbits, frame.bits, strict=True)), self._variables)
        for position, instruction in enumerate(circuit.data):
            if self._depth == 1:
                model.origin = position
            qubits = [wires[qubit] for qubit in instruction.qubits]
            matrix = instruction.matrix if instruction.is_standard_gate() else None
            if matrix is not None:
                model.gate(matrix, qubits, frame.guard)
            else:
                bits = [scope.bits[bit] for bit in instruction.clbits]
                self._add(instruction.operation, frame._replace(qubits=qubits, bits=bits), scope)
        self._depth -= 1

    def _add(self, operation: qc.Operation, frame: _Frame, scope: Scope) -> None:
        model, qubits, bits, guard, jumps = frame
        if isinstance(operation, qc.Barrier | qc.Delay) or is_instance(operation, *_AER_SNAPSHOT):
            return
        if operation.name == "asm" and not qubits:  # QuTech's raw text, which no simulator runs.
            return
        if isinstance(operation, qc.Measure):
            model.measure(qubits[0], bits[0], guard)
        elif isinstance(operation, qc.Reset):
            model.add(Reset((qubits[0],), guard))
        elif isinstance(operation, qc.Store):
            with self._latched(scope.value(operation.rvalue), model) as digits:
                for bit, digit in zip(scope.storage(operation.lvalue), digits, strict=True):
                    model.assign(bit, digit, guard)
        elif isinstance(operation, qc.BreakLoopOp | qc.ContinueLoopOp):
            if not jumps:
                raise CqasmError(f"{quote(operation.name)} stands outside any loop")
            ended, skipping = jumps
            if isinstance(operation, qc.BreakLoopOp):
                model.assign(ended, TRUE, guard)
            model.assign(skipping, TRUE, guard)
        elif isinstance(operation, qc.ForLoopOp):
            self._for_loop(operation, frame, scope)
        elif isinstance(operation, qc.WhileLoopOp):
            self._while_loop(operation, frame, scope)
        elif isinstance(operation, qc.BoxOp):
            self.walk(operation.blocks[0], frame)
        elif isinstance(operation, qc.IfElseOp | qc.SwitchCaseOp):
            with self._latched(_branch_tests(operation, scope), model) as tests:
                for test, block in zip(tests, operation.blocks, strict=True):
                    self.walk(block, frame._replace(guard=guard & test))
        elif isinstance(operation, qc.ControlFlowOp):
            raise CqasmError(f"the control flow {quote(operation.name)} cannot be compared")
        elif bits:
            self.walk(_definition(operation), frame)
        else:
            model.include(self._operation(operation), qubits, guard)

    @contextmanager
    def _latched(self, values: Sequence[Predicate], model: Model) -> Iterator[list[Predicate]]:
        """Keep values in scratch bits, since the steps that use them may change what they read."""
        bits = [next(self._scratch) for _ in values]
        for bit, value in zip(bits, values, strict=True):
            model.assign(bit, value)
        yield [is_set(bit) for bit in bits]
        for bit in bits:
            model.assign(bit, FALSE)

    def _iteration_frame(self, frame: _Frame) -> _Frame:
        """Return the frame of a loop's body, which a `break` or a `continue` cuts short."""
        ended, skipping = islice(self._scratch, 2)
        guard = frame.guard & ~is_set(ended) & ~is_set(skipping)
        return frame._replace(guard=guard, jumps=(ended, skipping))

    def _for_loop(self, loop: qc.ForLoopOp, frame: _Frame, scope: Scope) -> None:
        indices, variable, body = loop.params
        if not isinstance(indices, range | tuple | list):
            raise CqasmError(f"a loop over {quote(indices)} cannot be compared")
        limits.require("instructions", len(indices) * max(len(body), 1), "the circuit")
        model, inner = frame.model, self._iteration_frame(frame)
        ended, skipping = inner.jumps
        is_angle = isinstance(variable, qc.Parameter) and variable in body.parameters
        counter = scope.storage(variable) if isinstance(variable, expr.Var) else []
        for index in indices:
            if counter and not 0 <= index < 2 ** len(counter):
                raise CqasmError(f"the loop variable {quote(variable.name)} cannot hold {index}")
            for place, bit in enumerate(counter):
                model.assign(bit, constant(index >> place & 1))
            self.walk(body.assign_parameters({variable: index}) if is_angle else body, inner)
            model.assign(skipping, FALSE)
        model.assign(ended, FALSE)

    def _while_loop(self, loop: qc.WhileLoopOp, frame: _Frame, scope: Scope) -> None:
        inner, entered = self._iteration_frame(frame), next(self._scratch)
        ended, skipping = inner.jumps
        going = frame.guard & ~is_set(ended) & scope.holds(loop.condition)
        iteration = Model(origin=frame.model.origin)
        iteration.assign(entered, going)
        self.walk(
            loop.blocks[0], inner._replace(model=iteration, guard=inner.guard & is_set(entered))
        )
        iteration.assign(skipping, FALSE)
        iteration.assign(entered, FALSE)
        frame.model.add(Loop(tuple(iteration.steps), tuple(frame.qubits), going))
        frame.model.assign(ended, FALSE)

    def _operation(self, operation: qc.Operation) -> Model:
        """Return an operation that has no bits, on its own qubits."""
        if id(operation) not in self._known:
            for param in getattr(operation, "params", ()):
                _bound(param)
            self._known[id(operation)] = operation, self._new_operation(operation)
        return self._known[id(operation)][1]

    def _new_operation(self, operation: qc.Operation) -> Model:
        width, kind = operation.num_qubits, getattr(operation, "base_class", None)
        if isinstance(operation, qc.AnnotatedOperation):
            return self._annotated(operation)
        if isinstance(operation, Clifford):
            return self._circuit(operation.to_circuit())
        if isinstance(operation, library.PauliEvolutionGate):
            return self._evolution(operation)
        if is_instance(operation, "qiskit.circuit.library", "PauliProductRotationGate"):
            angle = operation.params[0] / 2
            return self._exact_evolution(library.PauliEvolutionGate(operation.pauli(), angle))
        if kind is library.PermutationGate:
            return Model(steps=[Gate(SWAP, pair) for pair in swaps_for(list(operation.pattern))])
        if is_base_under_controls(operation):
            return self._operation(operation.base_gate).controlled(control_values(operation))
        if goes_by_its_matrix(operation):
            if width > _WIDEST_MATRIX:
                raise CqasmError(f"the matrix of {quote(operation.name)} is too large to compare")
            return _of_matrix(operation.to_matrix())
        return self._circuit(_definition(operation))

    def _circuit(self, circuit: qc.QuantumCircuit) -> Model:
        model = Model()
        self.walk(circuit, _Frame(model, range(circuit.num_qubits)))
        # Without bits, any control flow in it is decided already.
        return model if all(map(is_plain_gate, model.steps)) else model.finish()

    def _annotated(self, operation: qc.AnnotatedOperation) -> Model:
        width = operation.base_op.num_qubits
        base = qc.QuantumCircuit(width)  # Through a circuit, so that nesting is counted.
        base.append(operation.base_op, base.qubits, copy=False)
        model = self._circuit(base)
        for modifier in operation.modifiers:
            if isinstance(modifier, qc.InverseModifier):
                model = model.power(-1)
            elif isinstance(modifier, qc.ControlModifier):
                model = model.controlled(control_values(modifier))
                width += modifier.num_ctrl_qubits
            elif float(_bound(modifier.power)).is_integer():
                model = model.power(int(modifier.power))
            else:
                limits.require("matrix_qubits", width, "a fractional power")
                matrix = matrix_of_gates(model.gates(), width) * cmath.exp(1j * model.phase)
                model = _of_matrix(Operator(matrix).power(float(modifier.power)).data)
        return model

    def _evolution(self, gate: library.PauliEvolutionGate) -> Model:
        if self._follows_formulas:
            return self._circuit(gate.definition)
        return self._exact_evolution(gate)

    def _exact_evolution(self, gate: library.PauliEvolutionGate) -> Model:
        """Return exp(−itH) at any width. The gate's own definition is only a product formula."""
        if gate.num_qubits <= CHECKED_QUBITS // 2:
            return _dense_evolution(gate)
        model, time = Model(), float(gate.time)
        if (terms := independent_terms(gate)) is not None:
            for letters, qubits, weight in terms:
                angle = time * float(np.real(weight))
                model.include(self._term(letters, angle), qubits)
        elif gate.num_qubits <= CHECKED_QUBITS:
            return _dense_evolution(gate)
        else:
            hamiltonian = hamiltonian_of(gate)
            listed = tuple((label, weight.real) for label, weight in hamiltonian.to_list())
            evolution = Evolution(listed, time, partial(hamiltonian.to_matrix, sparse=True))
            model.gate(evolution, range(gate.num_qubits))
        return model

    def _term(self, letters: str, angle: float) -> Model:
        """For one term, Qiskit's product formula is exact."""
        if not letters:
            return Model(phase=-angle)
        term = SparseObservable(letters[::-1])
        return self._circuit(library.PauliEvolutionGate(term, angle).definition)


def _branch_tests(operation: qc.IfElseOp | qc.SwitchCaseOp, scope: Scope) -> list[Predicate]:
    """Return, for each block of an `if_test` or a `switch`, where it is taken."""
    if isinstance(operation, qc.IfElseOp):
        test = scope.holds(operation.condition)
        return [test, ~test][: len(operation.blocks)]
    tests, unmatched = [], TRUE
    for values, _ in operation.cases_specifier():
        misses = (
            FALSE if value is qc.CASE_DEFAULT else ~scope.holds((operation.target, value))
            for value in values
        )
        missed = all_of(misses)
        tests.append(unmatched & ~missed)
        unmatched &= missed
    return tests


def _dense_evolution(gate: library.PauliEvolutionGate) -> Model:
    return _of_matrix(
        library.HamiltonianGate(hamiltonian_of(gate).to_matrix(), gate.time).to_matrix()
    )


def _definition(operation: qc.Operation) -> qc.QuantumCircuit:
    definition = body_of(operation)
    if definition is None:
        raise CqasmError(f"{quote(operation.name)} is opaque: it has no definition and no matrix")
    return definition


def _of_matrix(matrix: Matrix) -> Model:
    model = Model()
    model.gate(np.asarray(matrix, dtype=np.complex128), range(len(matrix).bit_length() - 1))
    return model


def _bound(value: Any) -> Any:
    if isinstance(value, qc.ParameterExpression) and value.parameters:
        names = ", ".join(sorted(quote(parameter.name) for parameter in value.parameters))
        raise CqasmError(f"the circuit has unbound parameters: {names}")
    return value
