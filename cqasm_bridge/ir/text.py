"""How numbers, instructions and declarations are spelled in cQASM 3."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from functools import cached_property

from cqasm_bridge.ir.conditions import Negation, ParityTest, RangeTest, Test
from cqasm_bridge.ir.durations import Seconds, Ticks
from cqasm_bridge.ir.instruction import ASM, BARRIER, FLIP, MEASURE, NAMED_AXES, WAIT, Instruction
from cqasm_bridge.ir.parameters import is_symbolic
from cqasm_bridge.ir.registers import Register, element_names
from cqasm_bridge.ir.rotation import ROUNDING


def _multiples_of_pi() -> dict[float, str]:
    fractions = [(top, low) for low in (1, 2, 3, 4, 6, 8, 16) for top in range(1, 4 * low + 1)]
    fractions += [(1, 2**power) for power in range(5, 31)]
    spellings = {}
    for top, low in fractions:
        if math.gcd(top, low) == 1:
            text = ("pi" if top == 1 else f"{top}*pi") + ("" if low == 1 else f"/{low}")
            value = top * math.pi / low  # In the order in which a reader evaluates the text.
            spellings[value], spellings[-value] = text, f"-{text}"
    return spellings


_MULTIPLES_OF_PI = _multiples_of_pi()
_SPELLED_APART = frozenset({ASM, BARRIER, FLIP, MEASURE, WAIT})
_AXIS_KEYWORDS = {axis: keyword for keyword, axis in reversed(NAMED_AXES.items())}


def number_text(value: float) -> str:
    """Spell a number so that it reads back bit for bit."""
    if type(value) is not float:
        if isinstance(value, int):
            return str(value) if value > -(2**63) else f"{value + 1}-1"
        if is_symbolic(value):
            return str(value)
    text = _MULTIPLES_OF_PI.get(value) or repr(value)
    if "e" not in text:
        return text
    if abs(value) < sys.float_info.min:  # libqasm refuses a subnormal literal.
        return f"{number_text(value * 2.0**100)}*2.0**-100"
    return text if "." in text else text.replace("e", ".0e")


def snap_angle(angle: float) -> float:
    """Return a computed angle as the multiple of π/16 that it is, but for rounding."""
    multiple = round(angle / math.pi * 16) * math.pi / 16
    return multiple if abs(multiple - angle) < ROUNDING else angle


def gate_text(instruction: Instruction) -> str:
    """Spell an instruction without its operands: `ctrl.Rz(pi/2)`."""
    text = instruction.name
    if params := instruction.params:
        text = f"{text}({', '.join(map(number_text, params))})"
    for name, exponent in reversed(instruction.modifiers):
        text = f"{name}.{text}" if exponent is None else f"{name}({number_text(exponent)}).{text}"
    return text


class Printer:
    """Spells the statements of one program.

    What cQASM 3 lacks (conditions, `not`, units of time) is spelled for display only.
    """

    def __init__(self, qubit_registers: Sequence[Register], bit_registers: Sequence[Register]):
        self._registers = {"qubit": qubit_registers, "bit": bit_registers}
        self._sizes = dict(qubit_registers)
        self._qubits = element_names(qubit_registers)
        self._bits = element_names(bit_registers)
        self._barriers: dict[tuple[int, ...], str] = {}

    def program(self, instructions: Sequence[Instruction]) -> str:
        """Return the whole text."""
        declarations = [
            f"{kind}[{size}] {name}"
            for kind, registers in self._registers.items()
            for name, size in registers
        ]
        blocks = ["version 3.0", "\n".join(declarations), "\n".join(self._lines(instructions))]
        return "\n\n".join(filter(None, blocks)) + "\n"

    def _lines(self, instructions: Sequence[Instruction]) -> Iterator[str]:
        names, bit_names = self._qubits, self._bits
        known: dict[int, str] = {}  # By identity: like gates are often one object.
        for instruction in instructions:
            line = known.get(id(instruction))
            if line is None:
                name, qubits, params, modifiers, bits, condition, _ = instruction
                if name == MEASURE and not params and not condition:
                    line = f"{bit_names[bits[0]]} = measure {names[qubits[0]]}"
                elif condition or name in _SPELLED_APART:
                    line = known[id(instruction)] = self.statement(instruction)
                elif len(params) == 1 and not modifiers:
                    head = f"{name}({number_text(params[0])})"
                    line = known[id(instruction)] = f"{head} {self._operands(qubits)}"
                elif params or modifiers:
                    line = known[id(instruction)] = (
                        f"{gate_text(instruction)} {self._operands(qubits)}"
                    )
                else:
                    line = known[id(instruction)] = f"{name} {self._operands(qubits)}"
            yield line

    def statement(self, instruction: Instruction) -> str:
        """Return the text of one instruction."""
        name, qubits, params, _, bits, condition, asm = instruction
        if condition:
            tests = " && ".join(map(self._test, condition))
            return f"cond ({tests}) {self.statement(instruction._replace(condition=()))}"
        if asm:
            return f"asm({asm[0]}) '''{asm[1]}'''"
        if name == BARRIER:
            if qubits not in self._barriers:  # Each round of a code has the same wide one.
                operands = self._by_register(qubits)
                self._barriers[qubits] = "; ".join(f"barrier {operand}" for operand in operands)
            return self._barriers[qubits]
        if name == WAIT and isinstance(params[0], Ticks | Seconds):
            unit = "dt" if isinstance(params[0], Ticks) else "s"
            return f"wait({params[0]} {unit}) {self._operands(qubits)}"
        if name == WAIT and len(params) > 1:
            unit = "dt" if isinstance(params[1], Ticks) else f"* {params[1]} s"
            return f"wait(({params[0]}) {unit}) {self._operands(qubits)}"
        if name == FLIP:
            return f"not {self._bits[bits[0]]}"
        if name == MEASURE:
            keyword = _AXIS_KEYWORDS.get(params) or gate_text(instruction)
            return f"{self._bits[bits[0]]} = {keyword} {self._operands(qubits)}"
        return f"{gate_text(instruction)} {self._operands(qubits)}"

    def _operands(self, qubits: tuple[int, ...]) -> str:
        names = self._qubits
        if len(qubits) == 1:
            return names[qubits[0]]
        if len(qubits) == 2:
            return f"{names[qubits[0]]}, {names[qubits[1]]}"
        if len(qubits) == 3:
            return f"{names[qubits[0]]}, {names[qubits[1]]}, {names[qubits[2]]}"
        return ", ".join([names[qubit] for qubit in qubits])

    def _test(self, test: Test) -> str:
        if isinstance(test, Negation):
            return f"!({' && '.join(map(self._test, test.condition))})"
        names = [self._bits[bit] for bit in test.bits]
        if isinstance(test, ParityTest):
            return f"{'' if test.odd else '!'}({' ^^ '.join(names)})"
        if isinstance(test, RangeTest):
            return f"[{', '.join(reversed(names))}] {'<' if test.below else '>='} {test.bound}"
        terms = " && ".join(("" if digit else "!") + self._bits[bit] for bit, digit in test.pairs())
        return terms if test.equal else f"!({terms or 'true'})"

    def _by_register(self, qubits: tuple[int, ...]) -> Iterator[str]:
        """Yield one operand for each register, since an operand cannot span two."""
        indices: dict[str, list[int]] = {}
        for qubit in qubits:
            name, index = self._places[qubit]
            indices.setdefault(name, []).append(index)
        for name, chosen in indices.items():
            whole = len(chosen) == self._sizes[name] and chosen == sorted(chosen)
            yield name if whole else f"{name}[{', '.join(_ranges(chosen))}]"

    @cached_property
    def _places(self) -> list[tuple[str, int]]:
        return [(name, index) for name, size in self._registers["qubit"] for index in range(size)]


def _ranges(indices: list[int]) -> list[str]:
    """Spell indices, with each run of consecutive ones as a range."""
    entries: list[str] = []
    first = last = -2
    for index in indices:
        if index == last + 1:
            entries[-1] = f"{first}:{index}"
        else:
            entries.append(str(first := index))
        last = index
    return entries
