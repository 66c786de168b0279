"""A statement as the grammar placed it, with holes for its subscripts and its literals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cqasm_bridge.errors import CqasmError
from cqasm_bridge.ir.conditions import NEVER, Condition, both
from cqasm_bridge.ir.gates import GATES, has_zero_axis
from cqasm_bridge.ir.instruction import WAIT, Instruction, Modifier, make_instruction
from cqasm_bridge.readers.arithmetic import BadValue
from cqasm_bridge.readers.assembly import Barrier, Placement, Spread
from cqasm_bridge.readers.bit_logic import BitValue, condition_of, on_other_bits, subscripted_in
from cqasm_bridge.readers.fast.subscripts import chosen_by
from cqasm_bridge.readers.formulas import Formula, Lesson
from cqasm_bridge.readers.names import Names
from cqasm_bridge.readers.operands import paired
from cqasm_bridge.readers.selection import Selection
from cqasm_bridge.readers.source import Fault, Node

_MOST_CHECKED = 500


class Form(NamedTuple):
    """All that is needed to place a like statement. Where a method gives None, the grammar judges.

    Attributes:
        placement: That of the statement which was learnt.
        registers: What a subscript chooses from, by its place. Any other must stay as it was.
        formulas: For the exponents and then the parameters; none if the literals must stay.
        checked: What some rows of subscripts have given, with the numbers that were learnt.
    """

    placement: Placement
    registers: Mapping[int, Selection]
    formulas: Sequence[Formula]
    checked: dict[tuple[str, ...], Placement]

    def fixed_parts(self, subscripts: Sequence[str], literals: Sequence[str]) -> tuple[str, ...]:
        """Return those subscripts and literals of a statement for which there is no hole."""
        fixed = [text for place, text in enumerate(subscripts) if place not in self.registers]
        return tuple(fixed) if self.formulas else (*fixed, *literals)

    def has_holes_of(self, other: Form) -> bool:
        """Tell whether another form of this skeleton has its holes in the same places."""
        has_same_subscripts = self.registers.keys() == other.registers.keys()
        return has_same_subscripts and bool(self.formulas) == bool(other.formulas)

    def filled(
        self, subscripts: Sequence[str], literals: Sequence[str], names: Names
    ) -> Placement | None:
        """Return the placement of a statement that has this skeleton and these fixed parts."""
        placement = self.checked.get(tuple(subscripts))
        if placement is None:
            placement = self._on_subscripts(subscripts, names)
            if placement is not None and len(self.checked) < _MOST_CHECKED:
                self.checked[tuple(subscripts)] = placement
        if not self.formulas or not isinstance(placement, Spread):
            return placement
        template = with_numbers(placement.templates[0], self.formulas, literals)
        return None if template is None else Spread([template], placement.qubits, placement.bits)

    def _on_subscripts(self, subscripts: Sequence[str], names: Names) -> Placement | None:
        learnt, chosen = self.placement, {}
        for place, register in self.registers.items():
            if (selection := chosen_by(subscripts[place], register, names)) is None:
                return None
            chosen[place] = selection
        operands = [operand.refilled(chosen) for operand in operands_of(learnt)]
        if isinstance(learnt, Barrier):
            return Barrier(operands)
        if len(operands) > 1 and not _pair_up(operands):
            return None
        templates = learnt.templates
        if learnt.tests:
            condition = _condition(learnt.tests, chosen)
            if condition is None or condition == NEVER:
                return None
            templates = [template._replace(condition=condition) for template in templates]
        return Spread(templates, operands[: len(learnt.qubits)], learnt.bits and operands[-1])


def form_of(
    placement: Placement,
    lesson: Lesson,
    subscripts: Sequence[str],
    subscripted: Sequence[Selection],
    names: Names,
) -> Form:
    """Return the form of a statement that the grammar has just read."""
    registers = {}
    tested = subscripted_in(placement.tests) if isinstance(placement, Spread) else ()
    operands = [*operands_of(placement), *tested]
    for operand in operands if len(subscripted) == len(subscripts) else ():
        if (place := operand.subscript) is not None:
            chosen = chosen_by(subscripts[place], subscripted[place], names)
            if chosen and chosen.ranges == operand.ranges:
                registers[place] = subscripted[place]
    return Form(placement, registers, _formulas(placement, lesson), {})


def operands_of(placement: Placement) -> Sequence[Selection]:
    """Return the qubit operands, and then that of the bits."""
    if isinstance(placement, Spread) and placement.bits:
        return [*placement.qubits, placement.bits]
    return placement.qubits


def with_numbers(
    template: Instruction, formulas: Sequence[Formula], literals: Sequence[str]
) -> Instruction | None:
    """Return an instruction with the numbers that other literals give."""
    try:
        numbers = [formula.value(literals) for formula in formulas]
    except (BadValue, ValueError):
        return None
    name, qubits, _, modifiers, bits, condition, _ = template
    if modifiers:
        modifiers = tuple(
            [
                link if link.exponent is None else Modifier(link.name, numbers.pop(0))
                for link in modifiers
            ]
        )
    if has_zero_axis(name, numbers):
        return None
    return make_instruction((name, qubits, tuple(numbers), modifiers, bits, condition, None))


def _formulas(placement: Placement, lesson: Lesson) -> list[Formula]:
    """Return the formulas, if every literal went into a number of the gate and nowhere else."""
    if not lesson.holes or isinstance(placement, Barrier) or len(placement.templates) > 1:
        return []
    (template,) = placement.templates
    exponents = [link.exponent for link in template.modifiers if link.exponent is not None]
    values = [value for value, _ in lesson.numbers]
    formulas = [formula for _, formula in lesson.numbers]
    is_plain = (template.name in GATES or template.name == WAIT) and values == [
        *exponents,
        *template.params,
    ]
    is_whole = sum(formula.holes() for formula in formulas) == len(lesson.holes)
    return formulas if is_plain and is_whole else []


def _pair_up(operands: Sequence[Selection]) -> bool:
    try:
        paired([Node(operand, 0, 0) for operand in operands], [each.kind for each in operands])
    except Fault:
        return False
    return True


def _condition(tests: Sequence[BitValue], chosen: Mapping[int, Selection]) -> Condition | None:
    try:
        parts = [condition_of(on_other_bits(test, chosen)) for test in tests]
    except (BadValue, CqasmError):
        return None
    return both(*filter(None, parts))
