"""The expressions through which a program or circuit depends on its parameters.

Gates are taken from a list: those whose matrices are analytic in their angles. For any other, a
`CqasmError` says that its expressions do not tell all.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.frameworks import is_instance, is_qiskit_circuit
from cqasm_bridge.inputs import Loaded
from cqasm_bridge.ir.instruction import Instruction, Modifier, has_symbols
from cqasm_bridge.ir.parameters import Angle, checked_angle, is_symbolic
from cqasm_bridge.ir.placed import Placed
from cqasm_bridge.ir.program import Program, rewrite

if TYPE_CHECKING:
    import cirq
    from qiskit.circuit import Operation, QuantumCircuit

#: A number for each of some parts of expressions.
Parts = Mapping[Angle, Angle]


def expressions_in(item: Loaded) -> Iterator[Angle]:
    """Yield each expression, as sympy's."""
    if isinstance(item, Placed | Program):
        return _in_program(item.program if isinstance(item, Placed) else item)
    return _in_qiskit(item) if is_qiskit_circuit(item) else _in_cirq(item.all_operations())


def with_expressions(item: Loaded, parts: Parts) -> Loaded:
    """Return the item with numbers in the place of these parts."""
    if isinstance(item, Placed):
        return replace(item, program=_program_with(item.program, parts))
    if isinstance(item, Program):
        return _program_with(item, parts)
    return _qiskit_with(item, parts) if is_qiskit_circuit(item) else _cirq_with(item, parts)


def _unlisted(gate: object) -> CqasmError:
    return CqasmError(f"{quote(gate)} is not known to be analytic in its parameters")


def _in_program(program: Program) -> Iterator[Angle]:
    yield from filter(is_symbolic, [program.global_phase])
    for step in filter(has_symbols, program.instructions):
        powers = [power for _, power in reversed(step.modifiers) if power is not None]
        varies = any(map(is_symbolic, step.params))
        for power in powers:  # A fractional power jumps where an eigenvalue passes −1.
            if varies and (is_symbolic(power) or power != round(power)):
                raise _unlisted(step.name)
            varies |= is_symbolic(power)
        yield from filter(is_symbolic, (*step.params, *powers))


def _program_with(program: Program, parts: Parts) -> Program:
    def changed(angle: Angle) -> Angle:
        return checked_angle(angle.xreplace(parts)) if is_symbolic(angle) else angle

    def with_parts(_: int, step: Instruction) -> list[Instruction]:
        modifiers = tuple(Modifier(name, changed(power)) for name, power in step.modifiers)
        return [step._replace(params=tuple(map(changed, step.params)), modifiers=modifiers)]

    return replace(rewrite(program, with_parts), global_phase=changed(program.global_phase))


def _in_qiskit(circuit: QuantumCircuit) -> Iterator[Angle]:
    from cqasm_bridge.qiskit_interop.parameters import ParameterImporter, is_unbound

    angle = ParameterImporter().angle
    for value in _qiskit_values(circuit):
        if is_unbound(value) and is_symbolic(expression := angle(value)):
            yield expression


def _qiskit_values(circuit: QuantumCircuit) -> Iterator[Any]:
    yield circuit.global_phase
    for step in circuit.data:
        if step.is_standard_gate():
            yield from step.params
        elif step.is_control_flow():
            for block in step.operation.blocks:
                yield from _qiskit_values(block)
        else:
            yield from _values_of_operation(step.operation)


def _values_of_operation(operation: Operation) -> Iterator[Any]:
    from qiskit import circuit as qc

    from cqasm_bridge.qiskit_interop.parameters import is_unbound
    from cqasm_bridge.qiskit_interop.standard import standard_name

    params = list(getattr(operation, "params", ()))
    if not any(map(is_unbound, params)) or isinstance(operation, qc.Delay):
        return
    is_qiskits = type(operation).__module__.startswith("qiskit.")
    if isinstance(operation, qc.AnnotatedOperation):
        if any(getattr(modifier, "power", 1) % 1 for modifier in operation.modifiers):
            raise _unlisted(operation.base_op.name)
        yield from _values_of_operation(operation.base_op)
    elif is_qiskits and isinstance(operation, qc.ControlledGate):
        yield from params
        yield from _values_of_operation(operation.base_gate)
    elif standard_name(operation) or type(operation) is qc.library.PauliEvolutionGate:
        yield from params
    elif is_qiskits and operation.definition is not None:
        yield from _qiskit_values(operation.definition)
    else:
        raise _unlisted(operation.name)


def _qiskit_with(circuit: QuantumCircuit, parts: Parts) -> QuantumCircuit:
    from cqasm_bridge.qiskit_interop.parameters import (
        ParameterExporter,
        ParameterImporter,
        is_unbound,
    )

    own = tuple(circuit.parameters)
    names = Program(parameters=tuple(p.name for p in own), qiskit_parameters=own)
    importer, exporter = ParameterImporter(), ParameterExporter(names)

    def changed(value: Any) -> Any:
        angle = importer.angle(value) if is_unbound(value) else value
        return exporter.angle(checked_angle(angle.xreplace(parts))) if is_symbolic(angle) else value

    result = circuit.copy()
    result.global_phase = changed(circuit.global_phase)
    for index, step in enumerate(circuit.data):
        if step.is_standard_gate() and step.is_parameterized():
            operation = step.operation.base_class(*map(changed, step.params))
            result.data[index] = step.replace(operation=operation)
    if any(angle.has(*parts) for angle in _in_qiskit(result)):
        raise _unlisted("a gate with a definition")
    return result


def _in_cirq(held: Iterable[object]) -> Iterator[Angle]:
    """Yield the expressions in operations, or in what one of Cirq's own objects holds."""
    import cirq

    from cqasm_bridge.cirq_interop.global_phase import SymbolicPhase

    for each in held:
        if is_symbolic(each):
            yield each
        elif isinstance(each, tuple | list):
            yield from _in_cirq(each)
        elif is_instance(each, "cirq", "CallFunctionOperation"):
            yield from _in_cirq(cirq.decompose_once(each))
        elif isinstance(each, cirq.CircuitOperation):
            yield from _in_cirq(each.mapped_circuit().all_operations())
        elif isinstance(each, cirq.Gate | cirq.Operation) and cirq.is_parameterized(each):
            is_cirqs = type(each).__module__.startswith("cirq.") or type(each) is SymbolicPhase
            if isinstance(each, cirq.WaitGate):
                continue
            if not is_cirqs:
                raise _unlisted(each)
            yield from _in_cirq(list(vars(each).values()))


def _cirq_with(circuit: cirq.AbstractCircuit, parts: Parts) -> cirq.AbstractCircuit:
    import cirq

    class Resolver(cirq.ParamResolver):
        def value_of(self, value: Any, recursive: bool = True) -> Any:
            if not is_symbolic(value):
                return value
            changed = value.xreplace(parts)
            if changed.free_symbols:
                return changed
            return complex(changed) if complex(changed).imag else complex(changed).real

    result = cirq.resolve_parameters(circuit, Resolver({"": 0}))  # An empty one is skipped.
    if any(angle.has(*parts) for angle in _in_cirq(result.all_operations())):
        raise _unlisted("a subcircuit")
    return result
