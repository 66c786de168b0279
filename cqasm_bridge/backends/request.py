"""Imports the programs of `run` and `submit`, and gives values to their parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from cqasm_bridge.binding import bind_item, parameter_names
from cqasm_bridge.errors import CqasmError, reported_as
from cqasm_bridge.frameworks import framework_of, is_instance
from cqasm_bridge.inputs import Input, Loaded, loaded, to_program
from cqasm_bridge.ir.parameters import checked_values, in_order
from cqasm_bridge.ir.program import Program, require_bound
from cqasm_bridge.passes.symbolic_gates import split_symbolic_gates
from cqasm_bridge.run_options import RunOptions


def request(
    program: Input | Sequence[Input], parameters: Any, options: RunOptions
) -> tuple[list[Program], RunOptions]:
    """Return the programs to run, and the options with the sweep, if there is one."""
    options = replace(options, is_list=isinstance(program, list | tuple))
    items = cast("Sequence[Input]", program if options.is_list else [program])
    parameters = _as_mapping(parameters)
    if parameters is None:
        programs = [_runnable(item) for item in items]
    elif isinstance(parameters, Mapping):
        templates = [_template(item) for item in items]
        names = in_order(name for each in templates for name in parameter_names(each))
        values = checked_values(names, parameters)
        programs = [_runnable(bind_item(each, values)) for each in templates]
    elif options.is_list or isinstance(parameters, str) or not isinstance(parameters, Iterable):
        raise CqasmError("parameters is a mapping; or for one program, a list of mappings")
    else:
        return _sweep(_template(items[0]), _points(parameters), replace(options, is_list=True))
    return programs, options


def _imported(item: Input) -> Program:
    return to_program(item, evolution="formula", keep_interactions=True)


def _runnable(item: Input) -> Program:
    program = _imported(item)
    if not program.num_qubits:
        raise CqasmError("a program without qubits cannot be run")
    return require_bound(program)


def _template(item: Input) -> Loaded:
    """Return the item as a program; or as the circuit that it is, if it needs its values first."""
    try:
        return _imported(item)
    except CqasmError:
        if framework_of(item) and parameter_names(circuit := loaded(item)):
            return circuit
        raise


def _sweep(
    template: Loaded, points: Sequence[Any], options: RunOptions
) -> tuple[list[Program], RunOptions]:
    """Return the template and its sweep; or if it cannot stay symbolic, it at each point."""
    names = (
        template.parameters
        if isinstance(template, Program)
        else in_order(parameter_names(template))
    )
    sweep = [checked_values(names, point) for point in points]
    bound = [_runnable(bind_item(template, values)) for values in sweep]
    if isinstance(template, Program) and sweep:
        with suppress(CqasmError):
            split_symbolic_gates(template, keep_u=True)
            return [template], replace(options, sweep=sweep)
    return bound, options


def _points(entries: Iterable[Any]) -> list[Any]:
    """Return a sweep point by point. As in Cirq, a list may hold whole sweeps."""
    points: list[Any] = []
    for entry in entries:
        points += entry if is_instance(entry, "cirq", "Sweep") else [entry]
    return [_as_mapping(point) for point in points]


def _as_mapping(values: Any) -> Any:
    if not is_instance(values, "cirq", "ParamResolver"):
        return values
    with reported_as("cannot resolve the parameters"):
        return {key: values.value_of(key) for key in values.param_dict}
