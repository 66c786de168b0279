"""Gives values to the parameters of a program or circuit, each by its own framework."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from cqasm_bridge.errors import reported_as
from cqasm_bridge.frameworks import framework_of
from cqasm_bridge.ir.placed import Placed
from cqasm_bridge.ir.program import Program


def parameter_names(item: Any) -> set[str]:
    """Return the names that are unbound."""
    if isinstance(item, Placed):
        return set(item.program.parameters)
    if isinstance(item, Program):
        return set(item.parameters)
    if framework_of(item) == "qiskit":
        return {parameter.name for parameter in {*item.parameters} - _loop_variables(item)}
    return _symbol_names(item.all_operations())


def _symbol_names(operations: Iterable[Any]) -> set[str]:
    """Cirq 1.7 does not list the symbols of a `PhasedFSimGate`; its decomposition shows them."""
    import cirq

    names: set[str] = set()
    for operation in filter(cirq.is_parameterized, operations):
        listed = cirq.parameter_names(operation)
        names |= listed or _symbol_names(cirq.decompose_once(operation, ()))
    return names


def _loop_variables(circuit: Any) -> set[Any]:
    """Qiskit 2.1 lists these among a circuit's parameters."""
    found: set[Any] = set()
    if circuit.num_parameters and circuit.has_control_flow_op():
        for step in circuit.data:
            if step.is_control_flow():
                found.update(step.params[1:2] if step.name == "for_loop" else ())
                found.update(*map(_loop_variables, step.operation.blocks))
    return found


def bind_item(item: Any, values: Mapping[str, float]) -> Any:
    """Return a program or circuit with values for those of its parameters that have one."""
    own = {name: values[name] for name in parameter_names(item) if name in values}
    if not own:
        return item
    if isinstance(item, Placed):
        return replace(item, program=item.program.bind(own))
    if isinstance(item, Program):
        return item.bind(own)
    with reported_as("cannot bind the parameters"):
        if framework_of(item) == "qiskit":
            return item.assign_parameters(
                {p: own[p.name] for p in item.parameters if p.name in own}
            )
        import cirq

        return cirq.resolve_parameters(item, own)
