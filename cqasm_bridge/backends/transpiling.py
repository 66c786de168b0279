"""Makes a program into a circuit that a Qiskit backend takes, or says why it cannot be."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from qiskit.circuit import ClassicalRegister, QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import StagedPassManager, Target, generate_preset_pass_manager

from cqasm_bridge.backends.outcomes import Heading
from cqasm_bridge.binding import bind_item
from cqasm_bridge.compiler.compiling import DEFAULT_LEVEL
from cqasm_bridge.compiler.measurement_order import transpile_in_order
from cqasm_bridge.compiler.placement import on_physical_qubits, require_layout_fits
from cqasm_bridge.errors import CqasmError, prefix_errors, reported_as
from cqasm_bridge.ir.durations import Ticks, rounded_up, seconds_of
from cqasm_bridge.ir.instruction import BARRIER, MEASURE, RESET, WAIT, Instruction
from cqasm_bridge.ir.layout import Layout
from cqasm_bridge.ir.program import Program, error_at, names_in, rewrite
from cqasm_bridge.ir.registers import Register
from cqasm_bridge.passes.idle_qubits import drop_idle_timing
from cqasm_bridge.qiskit_interop.exporter import export_circuit
from cqasm_bridge.qiskit_interop.registers import layout_of
from cqasm_bridge.run_options import RunOptions

#: The one register of every circuit that is run. Qiskit's results break on names like `size`.
OUTCOME_REGISTER = "c"

_NEEDS = {RESET: "reset", WAIT: "delay"}
#: Gates that are one pulse long. `rz` is usually free, so it does not tell a cycle.
_PULSE_GATES = ("sx", "x", "rx", "ry", "r", "u", "u3", "h")


def plain_circuit(program: Program, cycle_time: float | None = None) -> QuantumCircuit:
    """Return the program with one register of qubits and one of bits."""
    qubits, bits = Register("q", program.num_qubits), Register(OUTCOME_REGISTER, program.num_bits)
    return export_circuit(
        replace(program, qubit_registers=(qubits,), bit_registers=(bits,)), cycle_time
    )


def transpile_programs(
    programs: Sequence[Program], backend: BackendV2, options: RunOptions
) -> tuple[list[QuantumCircuit], list[Heading]]:
    """Return, for each run of programs that measure, a circuit for the backend and a heading."""
    active = [drop_idle_timing(program) for program in programs]
    target = checked_target(active, backend)
    layout, level = options.initial_layout, options.optimization_level
    is_device = target.build_coupling_map() is not None
    may_stay = is_device and level is None
    if level is None:  # A simulator's noise model should see the gates that were written.
        level = DEFAULT_LEVEL if is_device else 0

    @cache
    def manager() -> StagedPassManager:
        return generate_preset_pass_manager(
            level,
            backend=backend,
            initial_layout=layout and list(layout),
            seed_transpiler=options.placement_seed,
        )

    circuits, headings = [], []
    with prefix_errors(lambda: f"cannot transpile for {backend.name}"):
        for program, trimmed in zip(programs, active, strict=True):
            width = program.num_qubits
            if layout is not None:
                require_layout_fits(layout, width, target.num_qubits or max(layout, default=0) + 1)
            home = tuple(range(width) if layout is None else layout)
            is_placed = layout is not None or width == target.num_qubits
            circuit = _as_written(program, home, target) if may_stay and is_placed else None
            places: Layout | None = Layout(width, home, home)
            if circuit is None:
                circuit = transpile_in_order(manager(), _timed_circuit(trimmed, target))
                places = layout_of(circuit) if is_device or layout else None
            circuits.append(circuit)
            headings.append(Heading.of(backend.name, program.bit_registers, places))
    return options.swept(circuits, bind_item), options.repeated(headings)


def _as_written(program: Program, layout: Sequence[int], target: Target) -> QuantumCircuit | None:
    """Return the program on these qubits, if the target takes every instruction as it is."""
    circuit = _timed_circuit(on_physical_qubits(program, layout, target.num_qubits), target)
    return circuit if _is_supported(circuit, range(circuit.num_qubits), target) else None


def _is_supported(circuit: QuantumCircuit, qubits: Sequence[int], target: Target) -> bool:
    physical = dict(zip(circuit.qubits, qubits, strict=True))
    for step in circuit.data:
        operands = tuple([physical[qubit] for qubit in step.qubits])
        if step.is_control_flow():
            if not all(_is_supported(block, operands, target) for block in step.operation.blocks):
                return False
        elif step.name != BARRIER and not target.instruction_supported(
            step.name, operands, parameters=step.params or None
        ):
            return False
    return True


def keep_branch_qubits(circuit: QuantumCircuit) -> QuantumCircuit:
    """Measure, into a scratch bit, each qubit of an `if_test` that is measured nowhere else.

    Aer leaves out the qubits that no outcome depends on, which is why idle ones cost nothing.
    But it fails if it has left out one that control flow names.
    """
    if not circuit.has_control_flow_op():
        return circuit
    measured = {step.qubits[0] for step in circuit.data if step.name == MEASURE}
    branching = {q for step in circuit.data if step.is_control_flow() for q in step.qubits}
    if loose := [qubit for qubit in circuit.qubits if qubit in branching and qubit not in measured]:
        scratch = ClassicalRegister(1, "scratch")
        circuit.add_register(scratch)
        circuit.measure(loose, [scratch[0]] * len(loose))
    return circuit


def checked_target(programs: Sequence[Program], backend: BackendV2) -> Target:
    """Return the backend's target, or refuse a program that it cannot run."""
    with reported_as(f"cannot get the description of {backend.name}"):  # It may be a request.
        target = backend.target
    for program in programs:
        _check_program(program, backend, target)
    return target


def _check_program(program: Program, backend: BackendV2, target: Target) -> None:
    if target.num_qubits and program.num_qubits > target.num_qubits:
        raise CqasmError(
            f"the program has {program.num_qubits:,} qubits, "
            f"but {backend.name} has only {target.num_qubits:,}"
        )
    available = set(target.operation_names)
    for index, instruction in enumerate(program.instructions):
        for needed in (_NEEDS.get(instruction.name), instruction.condition and "if_else"):
            if needed and needed not in available:
                raise error_at(program, index, f"{backend.name} has no '{needed}' instruction")


def _timed_circuit(program: Program, target: Target) -> QuantumCircuit:
    """Return the circuit with each wait on the target's timing grid, rounded up.

    A cycle is the target's one-qubit gate time, or failing that its `dt`.
    """
    if WAIT not in names_in(program):
        return plain_circuit(program)
    cycle = _gate_time(target)
    if not target.dt:
        return plain_circuit(program, cycle)
    grid = math.lcm(target.granularity, target.pulse_alignment, target.acquire_alignment)

    def on_grid(_: int, instruction: Instruction) -> list[Instruction]:
        if instruction.name != WAIT:
            return [instruction]
        (length,) = instruction.params
        seconds = seconds_of(length, cycle)
        ticks = length if seconds is None else seconds / target.dt
        return [instruction._replace(params=(Ticks(rounded_up(ticks / grid) * grid),))]

    return plain_circuit(rewrite(program, on_grid))


def _gate_time(target: Target) -> float | None:
    for name in _PULSE_GATES:
        properties = target[name].values() if name in target else ()
        if durations := [entry.duration for entry in properties if entry and entry.duration]:
            return float(statistics.median_low(durations))
    return None
