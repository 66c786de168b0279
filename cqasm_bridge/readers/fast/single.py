"""The short cut for most statements: one instruction, with one index to each operand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from cqasm_bridge.ir.conditions import Condition
from cqasm_bridge.ir.instruction import FLIP, MEASURE, Instruction, Modifier, make_instruction
from cqasm_bridge.readers.assembly import Spread
from cqasm_bridge.readers.bit_logic import subscripted_in
from cqasm_bridge.readers.fast.forms import Form, operands_of, with_numbers
from cqasm_bridge.readers.fast.subscripts import Elements
from cqasm_bridge.readers.formulas import Constant, Formula, Hole

#: The place of an operand's subscript, and the elements that it chooses from.
Operand = tuple[int, Elements]

_MOST_NUMBERS = 1000


@dataclass(slots=True)
class OpenGate:
    """A gate on its qubits. Each parameter that is None is the next literal, as it is written."""

    name: str
    qubits: tuple[int, ...]
    params: tuple[float | None, ...]
    modifiers: tuple[Modifier, ...]
    condition: Condition

    def filled(self, literals: Iterator[str]) -> Instruction:
        """Take the literals, and return the gate."""
        if len(self.params) == 1:
            params: tuple[float, ...] = (float(next(literals)),)
        else:
            params = ()
            for constant in self.params:
                params += (float(next(literals)) if constant is None else constant,)
        return make_instruction(
            (self.name, self.qubits, params, self.modifiers, (), self.condition, None)
        )


class Numbers(dict[tuple[str, ...], Instruction | None]):
    """A form's instruction for each row of literals, or None where the grammar has to judge."""

    def __init__(self, template: Instruction, formulas: Sequence[Formula]) -> None:
        self._template, self._formulas = template, formulas

    def __missing__(self, literals: tuple[str, ...]) -> Instruction | None:
        if len(self) > _MOST_NUMBERS:
            self.clear()
        instruction = self[literals] = with_numbers(self._template, self._formulas, literals)
        return instruction


@dataclass(slots=True)
class ComputedGate:
    """A gate or a wait on its qubits, whose numbers are formulas of the literals."""

    qubits: tuple[int, ...]
    numbers: Numbers

    def filled(self, literals: tuple[str, ...]) -> Instruction | None:
        """Return the instruction, unless a formula has no value."""
        step = self.numbers[literals]
        if step is None:
            return None
        return make_instruction(
            (step.name, self.qubits, step.params, step.modifiers, (), step.condition, None)
        )


class SingleForm:
    """A form of one instruction, whose operands are its subscripts.

    Attributes:
        numbers: What its literals give, or None if it has none.
        open_params: The parameters of its `OpenGate`, if the literals need no formula.
    """

    def __init__(self, form: Form, template: Instruction, operands: Sequence[Operand]) -> None:
        self.name, _, self._params, self.modifiers, _, self.condition, _ = template
        has_bit = template.name in (MEASURE, FLIP)
        self._qubits = operands[:-1] if has_bit else operands
        self._bit = operands[-1] if has_bit else None
        self.numbers = Numbers(template, form.formulas) if form.formulas else None
        self.open_params = _open_params(template, form.formulas)

    def placed(self, subscripts: Sequence[str]) -> Instruction | None:
        """Return the instruction on other qubits, if those exist and all differ."""
        qubits: tuple[int, ...] = ()
        for place, elements in self._qubits:
            qubit = elements[subscripts[place]]
            if qubit is None or qubit in qubits:
                return None
            qubits += (qubit,)
        bits: tuple[int, ...] = ()
        if self._bit:
            place, elements = self._bit
            if (bit := elements[subscripts[place]]) is None:
                return None
            bits = (bit,)
        return make_instruction(
            (self.name, qubits, self._params, self.modifiers, bits, self.condition, None)
        )


def single_form(form: Form, elements: Mapping[int, Elements]) -> SingleForm | None:
    """Return the short cut for a form that has a hole for each of its subscripts, if it has one."""
    placement = form.placement
    if not isinstance(placement, Spread) or len(placement.templates) > 1:
        return None
    places = [operand.subscript for operand in operands_of(placement)]
    operands = [
        (place, elements[place]) for place in places if place is not None and place in elements
    ]
    if len(operands) < len(places) or any(subscripted_in(placement.tests)):
        return None
    return SingleForm(form, placement.templates[0], operands)


def _open_params(template: Instruction, formulas: Sequence[Formula]) -> tuple[float | None, ...]:
    if template.name == "Rn" or len(formulas) != len(template.params):  # An axis must be checked.
        return ()
    params: list[float | None] = []
    for formula in formulas:
        if isinstance(formula, Constant):
            params.append(formula.number)
        elif isinstance(formula, Hole) and formula.kind is float:
            params.append(None)
        else:
            return ()
    return tuple(params)
