"""The one way from a program to text that a device takes as it is: place, bind, finish."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from cqasm_bridge.binding import bind_item
from cqasm_bridge.compiler.compiled import Compiled
from cqasm_bridge.compiler.placement import Footprint, on_physical_qubits, require_layout_fits
from cqasm_bridge.devices.catalogue import cycle_time_of
from cqasm_bridge.devices.device import Device, has_statement
from cqasm_bridge.errors import CqasmError, plural
from cqasm_bridge.ir.fragment import Fragment
from cqasm_bridge.ir.gates import AXIS_GATES, GATES
from cqasm_bridge.ir.instruction import ASM, BARRIER, FLIP, INIT, MEASURE, RESET, WAIT, Instruction
from cqasm_bridge.ir.layout import Layout
from cqasm_bridge.ir.placed import Placed
from cqasm_bridge.ir.program import (
    Program,
    error_at,
    extended,
    has_conditions,
    names_in,
    printer_for,
    require_bound,
    rewrite,
)
from cqasm_bridge.ir.registers import Register
from cqasm_bridge.passes.axes import measure_along_z
from cqasm_bridge.passes.clifford_runs import shorten_clifford_runs
from cqasm_bridge.passes.constant_conditions import fold_constant_conditions
from cqasm_bridge.passes.deferral import defer_conditions
from cqasm_bridge.passes.durations import count_in_cycles
from cqasm_bridge.passes.final_measurements import measure_last
from cqasm_bridge.passes.flips import remove_flips
from cqasm_bridge.passes.lowering import GateSet, lower_gates
from cqasm_bridge.run_options import RunOptions

DEFAULT_LEVEL = 2


def compile_program(program: Program, device: Device, options: RunOptions) -> list[Compiled]:
    """Return the program compiled: once, or placed once and finished for each set of values."""
    if not options.sweep:
        require_bound(program)
    prepared = _prepared(program, device, defer=options.defer_conditions)
    _require_room(program.num_qubits, prepared.num_qubits, device, options.initial_layout)
    placed, level = _place(prepared, program.num_qubits, device, options)
    return [_finish(bound, device, level) for bound in options.swept([placed], bind_item)]


def _prepared(program: Program, device: Device, *, defer: bool) -> Program:
    """Return the program in the statements that the device has, or refuse it."""
    names = names_in(program)
    if FLIP in names:
        program = remove_flips(program)
    program = measure_along_z(program)
    is_conditional = has_conditions(program)
    if is_conditional:
        program = fold_constant_conditions(program)
    statements = (MEASURE, RESET, WAIT, INIT, BARRIER)
    lacking = {name for name in statements if name in names and not has_statement(device, name)}
    if lacking or is_conditional or ASM in names:
        _refuse_statements(program, device, defer=defer)
        program = rewrite(program, lambda _, step: [] if step.name in lacking else [step])
    if program.parameters and "Rn" not in device.gates:
        program = rewrite(program, lambda _, step: [_about_main_axis(step)])
    if WAIT in names:
        cycle_time = cycle_time_of(device)
        program = count_in_cycles(program, cycle_time, dt_is_cycle=cycle_time is not None)
    return defer_conditions(program) if defer and program.num_qubits else program


def _refuse_statements(program: Program, device: Device, *, defer: bool) -> None:
    for index, step in enumerate(program.instructions):
        if step.name == ASM:
            message = "asm text cannot be compiled: it may name qubits, and those are moved"
            raise error_at(
                program, index, message, "dumps(gate_set=...) keeps it, and moves nothing"
            )
        if step.name in (MEASURE, RESET, WAIT) and not has_statement(device, step.name):
            raise error_at(program, index, f"{device.name} has no '{step.name}'")
        if step.condition and not defer:
            hint = "compile_for with defer_conditions=True (--defer-conditions) makes them controls"
            raise error_at(program, index, f"{device.name} has no conditions", hint)


def _about_main_axis(gate: Instruction) -> Instruction:
    """Cirq's `X**t` arrives as `Rn`, for a phase that means nothing on a device."""
    if gate.name == "Rn" and not gate.modifiers:
        for name, axis in AXIS_GATES.items():
            if gate.params[:3] == axis:
                return gate._replace(name=name, params=gate.params[3:4])
    return gate


def _require_room(width: int, needed: int, device: Device, layout: Sequence[int] | None) -> None:
    if not 0 < needed <= device.num_qubits:
        wanted = plural(width, "qubit")
        if needed > width:
            wanted += f" and {plural(needed - width, 'spare one')} for its conditions"
        raise CqasmError(
            f"the program has {wanted}, but {device.name} takes 1 to {device.num_qubits:,}"
        )
    if layout is not None:
        require_layout_fits(layout, width, device.num_qubits)


def _place(program: Program, width: int, device: Device, options: RunOptions) -> tuple[Placed, int]:
    """Return a program on the device's edges, and the level that it has been optimised at.

    Its qubits beyond `width` are spares. It may still have parameters.
    """
    layout, level = options.initial_layout, options.optimization_level
    stays = False
    if program.num_qubits == width:
        home = range(width) if layout is None else layout
        footprint = Footprint(program, home)
        if not level and footprint.fits(device, options.stand_ins.union(device.gates)):
            places = (*home, *sorted(set(range(device.num_qubits)).difference(home)))
            physical = on_physical_qubits(program, home, device.num_qubits)
            return Placed(physical, Layout(width, places, places, earlier=program.layout)), 0
        stays = footprint.lies_on_edges(device)
        if stays and device.edges:
            layout = home

    from cqasm_bridge.compiler.routing import route  # Loads Qiskit.

    level = DEFAULT_LEVEL if level is None else level
    routed = route(program, device, level, layout, options.placement_seed, stays=stays)
    initial = routed.layout.initial
    inits = [
        Instruction(INIT, (initial[s.qubits[0]],)) for s in program.instructions if s.name == INIT
    ]
    physical = extended(
        measure_last(count_in_cycles(routed.program, dt_is_cycle=True)), before=inits
    )
    spares = tuple(range(width, program.num_qubits))
    whole = routed.layout._replace(width=width, spares=spares, earlier=program.layout)
    return Placed(physical, whole), level


def _finish(placed: Placed, device: Device, level: int) -> Compiled:
    """Put a bound, placed program in the device's gates, each along the direction of its edge."""
    gates = GateSet(frozenset(GATES.keys() & device.gates), modifiers=False)
    try:
        program = lower_gates(_directed(placed.program, device, gates), gates, cancel=level > 0)
    except CqasmError as error:  # Its place is in the routed program, which the user has not seen.
        raise CqasmError(
            f"cannot compile for {device.name}: {error.message}", hint=error.hint
        ) from None
    if level > 0:
        program = measure_last(shorten_clifford_runs(program, gates.names))
    text = printer_for(program).program(program.instructions)
    program = replace(program, global_phase=0.0, layout=placed.layout, qiskit_parameters=())
    return Compiled(program, placed.layout, text=text, device=device)


def _directed(program: Program, device: Device, gates: GateSet) -> Program:
    """Turn each two-qubit gate so that, once lowered, it runs along an edge."""
    edges = set(device.edges or ())
    if all(edge[::-1] in edges for edge in edges):
        return program

    @cache
    def is_reversed(name: str) -> bool:
        """Whether lowering gives gates from the second operand to the first."""
        alone = Fragment([Instruction(name, (0, 1))]).program([Register("q", 2)])
        return (1, 0) in {step.qubits for step in lower_gates(alone, gates).instructions}

    def directed(_: int, step: Instruction) -> list[Instruction]:
        if step.name not in GATES or len(step.qubits) == 1:
            return [step]
        first, second = step.qubits
        if (first, second) in edges and (second, first) in edges:
            return [step]
        along = (
            (second, first)
            if step.name not in gates.names and is_reversed(step.name)
            else step.qubits
        )
        if along in edges:
            return [step]
        turned = step._replace(qubits=(second, first))
        if step.name != "CNOT":  # The others are symmetric.
            return [turned]
        frame = [Instruction("H", (qubit,)) for qubit in step.qubits]
        return [*frame, turned, *frame]

    return rewrite(program, directed)
