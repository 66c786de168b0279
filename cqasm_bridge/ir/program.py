"""The immutable program."""

from __future__ import annotations

import html
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter, itemgetter
from typing import Any

from cqasm_bridge.errors import CqasmError, place, plural, printable
from cqasm_bridge.ir.durations import bound_length
from cqasm_bridge.ir.final_measurements import final_measurements
from cqasm_bridge.ir.instruction import WAIT, Instruction, Modifier, make_instruction, measurement
from cqasm_bridge.ir.layout import Layout
from cqasm_bridge.ir.parameters import Angle, checked_values, evaluate, is_symbolic, listing
from cqasm_bridge.ir.registers import Register, is_identifier, with_identifiers
from cqasm_bridge.ir.rotation import wrap_angle
from cqasm_bridge.ir.text import Printer, number_text

_SHOWN_INSTRUCTIONS = 40
_SHOWN_LINES = 60


@dataclass(frozen=True, repr=False)
class Program:
    """A quantum program. Get one from `loads`, `load` or a `from_...` function.

    Programs are immutable, hashable and picklable. Two are equal when their registers,
    instructions and global phase are; where they were read from takes no part.

    Attributes:
        qubit_registers: (name, size) pairs, in order. Their qubits are numbered end to end.
        bit_registers: The same for bits.
        instructions: The steps, in order, with one for each qubit of a statement like `H q`.
        global_phase: In radians.
        parameters: The names that are still unbound, in the order that `bind` takes. An angle, an
            exponent or the global phase that depends on one is a sympy expression.
        layout: If its qubits are a device's, where a transpiler or `compile_for` put those of
            the original.
        qiskit_parameters: The user's own `Parameter` objects, which Qiskit tells apart by more
            than their names.
        is_physical: Whether its source named a device's own qubits, as OpenQASM's `$3` does.

    Example:
        >>> import cqasm_bridge as cb
        >>> program = cb.loads("version 3; qubit[2] q; H q")
        >>> [(step.name, step.qubits) for step in program.instructions]
        [('H', (0,)), ('H', (1,))]
    """

    qubit_registers: tuple[Register, ...] = ()
    bit_registers: tuple[Register, ...] = ()
    instructions: tuple[Instruction, ...] = ()
    global_phase: float = 0.0
    # Lines stand beside the instructions so that equal instructions can be one object.
    _lines: Sequence[int] = field(default=(), compare=False)
    _file: str | None = field(default=None, compare=False)
    layout: Layout | None = field(default=None, compare=False)
    parameters: tuple[str, ...] = ()
    qiskit_parameters: tuple[Any, ...] = field(default=(), compare=False)
    is_physical: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        names = [name for name, _ in (*self.qubit_registers, *self.bit_registers)]
        if len(set(names)) < len(names) or not all(map(is_identifier, names)):
            raise CqasmError("register names must be distinct cQASM identifiers")

    @property
    def num_qubits(self) -> int:
        """The number of qubits in all registers."""
        return sum(size for _, size in self.qubit_registers)

    @property
    def num_bits(self) -> int:
        """The number of bits in all registers."""
        return sum(size for _, size in self.bit_registers)

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset(map(itemgetter(0), self.instructions))  # Twice as quick as by `.name`.

    def line_of(self, index: int) -> int | None:
        """Tell which line of the source text an instruction came from.

        Args:
            index: The instruction's position in `instructions`.

        Returns:
            The line, counted from 1, or None if the instruction was not read from text.

        Example:
            >>> import cqasm_bridge as cb
            >>> cb.loads("version 3; qubit q; X q").line_of(0)
            1
        """
        return (self._lines[index] or None) if self._lines else None

    def bind(self, values: Mapping[Any, Any] | Sequence[float]) -> Program:
        """Give values to some or all of the program's parameters.

        Args:
            values: A mapping from some or all of the names to finite real numbers, or a
                sequence with a number for each of `parameters`.

        Returns:
            A new program. Parameters that got no value stay unbound.

        Raises:
            CqasmError: A name is unknown, or a value or an angle is not a finite real number.

        Example:
            >>> import cqasm_bridge as cb
            >>> template = cb.loads("version 3; qubit q; Rx(2*t) q", parameters=["t"])
            >>> template.bind({"t": 0.25}).instructions[0].params
            (0.5,)
        """
        numbers = checked_values(self.parameters, values)

        known: dict[Angle, Angle] = {}  # Many gates have one expression.

        def bound(value: Angle) -> Angle:
            if not is_symbolic(value):
                return value
            if value not in known:
                known[value] = evaluate(value, numbers)
            return known[value]

        instructions = list(self.instructions)
        for index, step in enumerate(self.instructions):
            if step.params or step.modifiers:
                name, qubits, params, modifiers, bits, condition, asm = step
                try:
                    params = tuple(map(bound, params))
                    if name == WAIT and type(params[0]) is float:
                        params = (bound_length(*params),)
                    if modifiers:
                        modifiers = tuple([Modifier(kind, bound(by)) for kind, by in modifiers])
                except CqasmError as error:
                    raise error_at(self, index, error.message) from None
                fields = name, qubits, params, modifiers, bits, condition, asm
                instructions[index] = make_instruction(fields)
        return replace(
            self,
            instructions=tuple(instructions),
            global_phase=wrap_angle(bound(self.global_phase)),
            parameters=tuple(name for name in self.parameters if name not in numbers),
            qiskit_parameters=tuple(p for p in self.qiskit_parameters if p.name not in numbers),
        )

    def measure_all(self) -> Program:
        """Measure every qubit at the end.

        Returns:
            A new program, in which qubit i goes into bit i of a new register. That is `b` if the
            program has no bits, and otherwise `meas`. A register of that width that nothing uses
            yet is taken in its place, if it is the only one.

        Example:
            >>> import cqasm_bridge as cb
            >>> cb.loads("version 3; qubit[2] q").measure_all()
            <Program: qubit[2] q, bit[2] b, 2 instructions>
        """
        width, start, registers = self.num_qubits, self.num_bits, self.bit_registers
        if len(registers) == 1 and start == width and not _uses_bits(self):
            start = 0
        elif width:
            added = Register("meas" if registers else "b", width)
            registers = with_identifiers(self.qubit_registers, [*registers, added])[1]
        measurements = [measurement(qubit, start + qubit) for qubit in range(width)]
        return extended(replace(self, bit_registers=registers), after=measurements)

    def remove_final_measurements(self) -> Program:
        """Remove the measurements that no gate, reset or condition follows.

        Returns:
            A new program. If nothing uses its bits any more, it has no bit registers.

        Example:
            >>> import cqasm_bridge as cb
            >>> measured = cb.loads("version 3; qubit q; bit b; H q; b = measure q")
            >>> measured.remove_final_measurements()
            <Program: qubit[1] q, 1 instruction>
        """
        final = final_measurements(self.instructions)
        rest = rewrite(self, lambda index, step: [] if index in final else [step])
        return rest if _uses_bits(rest) else replace(rest, bit_registers=())

    def __repr__(self) -> str:
        parts = [f"qubit[{size}] {name}" for name, size in self.qubit_registers]
        parts += [f"bit[{size}] {name}" for name, size in self.bit_registers]
        parts = parts if len(parts) <= 8 else [*parts[:8], "..."]
        parts.append(plural(len(self.instructions), "instruction"))
        if self.parameters:
            parts.append(plural(len(self.parameters), "parameter"))
        if self.global_phase:
            parts.append(f"global phase {printable(number_text(self.global_phase)[:100])}")
        return f"<Program: {', '.join(parts)}>"

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(self._preview())

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._preview())}</pre>"

    def _preview(self) -> str:
        lines = printer_for(self).program(self.instructions[:_SHOWN_INSTRUCTIONS]).split("\n")[:-1]
        if len(self.instructions) > _SHOWN_INSTRUCTIONS or len(lines) > _SHOWN_LINES:
            total = plural(len(self.instructions), "instruction")
            lines = [*lines[:_SHOWN_LINES], f"// ... cut short: {total} in all"]
        if self.global_phase:
            lines.append(f"// global phase: {number_text(self.global_phase)}")
        return "\n".join(map(printable, lines))


def _uses_bits(program: Program) -> bool:
    return any(step.bits or step.condition for step in program.instructions)


def printer_for(program: Program) -> Printer:
    """Return a printer that knows the program's registers."""
    return Printer(program.qubit_registers, program.bit_registers)


def place_of(program: Program, index: int) -> str:
    """Say where an instruction is: by file and line, or else by position."""
    line = program.line_of(index)
    return place(program._file, line) if line else f"instruction {index}"


def error_at(program: Program, index: int, message: str, hint: str | None = None) -> CqasmError:
    """Return an error about one instruction, which it quotes."""
    line = program.line_of(index)
    statement = printer_for(program).statement(program.instructions[index])[:100]
    where = f"line {line}" if line else f"instruction {index}"
    return CqasmError(f"{message} ({where}: {statement})", file=program._file, line=line, hint=hint)


def require_bound(program: Program) -> Program:
    """Return the program, or name the parameters that are still unbound."""
    require_values(program.parameters, program._file)
    return program


def require_values(unbound: Sequence[str], file: str | None = None) -> None:
    """Name the parameters that are still unbound, if there are any."""
    if unbound:
        raise CqasmError(
            f"the program has unbound parameters: {listing(unbound)}",
            file=file,
            hint="give them values with Program.bind, run(parameters=...) or --set NAME=VALUE",
        )


def rewrite(
    program: Program, change: Callable[[int, Instruction], Iterable[Instruction]]
) -> Program:
    """Replace each instruction by `change(index, instruction)`, keeping its line."""
    instructions: list[Instruction] = []
    lines = array("I")
    for index, instruction in enumerate(program.instructions):
        instructions.extend(change(index, instruction))
        if program._lines:
            lines.extend([program._lines[index]] * (len(instructions) - len(lines)))
    return replace(program, instructions=tuple(instructions), _lines=lines)


def extended(
    program: Program, before: Sequence[Instruction] = (), after: Sequence[Instruction] = ()
) -> Program:
    """Add instructions that have no source line at either end."""
    lines = program._lines and array("I", [*[0] * len(before), *program._lines, *[0] * len(after)])
    return replace(program, instructions=(*before, *program.instructions, *after), _lines=lines)


def has_conditions(program: Program) -> bool:
    """Tell whether any instruction is under a condition."""
    return any(map(attrgetter("condition"), program.instructions))


def names_in(program: Program) -> frozenset[str]:
    """Return the names of the instructions that occur."""
    return program._names
