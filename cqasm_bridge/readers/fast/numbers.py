"""Puts a statement's literals into the gate that a like statement gave."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from cqasm_bridge.ir.conditions import Condition
from cqasm_bridge.ir.gates import GATES, has_zero_axis
from cqasm_bridge.ir.instruction import WAIT, Instruction, Modifier, make_instruction
from cqasm_bridge.ir.parameters import Angle
from cqasm_bridge.readers.arithmetic import BadValue
from cqasm_bridge.readers.formulas import Constant, Formula, Hole, ParseTrace

#: A gate's parameters and its modifiers.
_Numbers = tuple[tuple[Angle, ...], tuple[Modifier, ...]]


class NeedsGrammar(Exception):
    """A formula has no value for the literals that were taken, which are its argument."""


class GateFormulas:
    """The formulas for a gate's exponents and parameters.

    Attributes:
        given: Returns the numbers that some literals give, or None if the grammar has to judge.
    """

    def __init__(self, template: Instruction, formulas: Sequence[Formula]) -> None:
        self._template, self._formulas = template, formulas
        self._holes = sum(formula.holes() for formula in formulas)
        self._open_params = _open_params(template, formulas)
        self.given = lru_cache(1024)(self._computed)

    def on(self, placed: Instruction) -> Gate:
        """Return the gate for every statement that has the shape of this one."""
        name, qubits, _, modifiers, _, condition, _ = placed
        if self._open_params:
            return GateWithLiterals(name, qubits, self._open_params, modifiers, condition)
        return GateWithFormulas(name, qubits, condition, self._holes, self.given)

    def _computed(self, literals: tuple[str, ...]) -> _Numbers | None:
        try:
            numbers = [formula.value(literals) for formula in self._formulas]
        except BadValue:
            return None
        modifiers = self._template.modifiers
        if modifiers:
            modifiers = tuple(
                [
                    link if link.exponent is None else Modifier(link.name, numbers.pop(0))
                    for link in modifiers
                ]
            )
        return None if has_zero_axis(self._template.name, numbers) else (tuple(numbers), modifiers)


def numbers_of(templates: Sequence[Instruction], trace: ParseTrace) -> GateFormulas | None:
    """Return the numbers, if every literal went into a number of the gate and nowhere else."""
    if not trace.literals or len(templates) > 1:
        return None
    (template,) = templates
    exponents = [link.exponent for link in template.modifiers if link.exponent is not None]
    values = [value for value, _ in trace.numbers]
    formulas = [formula for _, formula in trace.numbers]
    is_gate = template.name in GATES or template.name == WAIT
    is_whole = sum(formula.holes() for formula in formulas) == len(trace.literals)
    if is_gate and is_whole and values == [*exponents, *template.params]:
        return GateFormulas(template, formulas)
    return None


@dataclass(slots=True)
class GateWithLiterals:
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


@dataclass(slots=True)
class GateWithFormulas:
    """A gate or a wait on its qubits, whose numbers are formulas of the literals."""

    name: str
    qubits: tuple[int, ...]
    condition: Condition
    holes: int
    given: Callable[[tuple[str, ...]], _Numbers | None]

    def filled(self, literals: Iterator[str]) -> Instruction:
        """Take the literals, and return the instruction or raise `NeedsGrammar`."""
        taken = (next(literals),) if self.holes == 1 else tuple(islice(literals, self.holes))
        if (numbers := self.given(taken)) is None:
            raise NeedsGrammar(taken)
        params, modifiers = numbers
        return make_instruction(
            (self.name, self.qubits, params, modifiers, (), self.condition, None)
        )


Gate = GateWithLiterals | GateWithFormulas


def _open_params(template: Instruction, formulas: Sequence[Formula]) -> tuple[float | None, ...]:
    if template.name == "Rn" or len(formulas) != len(template.params):  # An axis must be checked.
        return ()
    params: list[float | None] = []
    for formula in formulas:
        if isinstance(formula, Constant):
            params.append(formula.number)
        elif isinstance(formula, Hole) and formula.read is float:
            params.append(None)
        else:
            return ()
    return tuple(params)
