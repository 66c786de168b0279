"""Reads a text statement by statement, and calls the grammar only for what is new.

The grammar reads the first statement of each skeleton, and what it made of that becomes the form
for the rest. So this route has no rules of its own, and leaves every error and warning to the
grammar.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from itertools import islice

from cqasm_bridge import limits
from cqasm_bridge.ir.instruction import Instruction
from cqasm_bridge.readers.assembly import Assembly
from cqasm_bridge.readers.expressions import Evaluator
from cqasm_bridge.readers.fast.cutting import (
    CutText,
    can_be_cut,
    cut_subscripts,
    hole_offsets,
)
from cqasm_bridge.readers.fast.forms import Form, form_of
from cqasm_bridge.readers.fast.single import ComputedGate, OpenGate, single_form
from cqasm_bridge.readers.fast.subscripts import Elements
from cqasm_bridge.readers.fast.tables import Tables, Variants, shared_tables
from cqasm_bridge.readers.formulas import Lesson
from cqasm_bridge.readers.names import Names
from cqasm_bridge.readers.parser import Parser
from cqasm_bridge.readers.selection import Selection
from cqasm_bridge.readers.source import Fault

#: What opens a string, a comment or an annotation, inside which nothing is as it seems.
_OPAQUE = re.compile(r"""['"@\\]|/\*""")
#: Texts shorter than this share their tables, since they would never pay for their own.
_SHORT_TEXT = 10_000
#: The size of the tables is looked at after so many statements.
_BATCH = 10_000
#: A formula is evaluated by recursion, so a longer statement keeps its literals as they are.
_LONGEST_FORMULA = 200


class FastReader:
    """Reads a text for a parser and the parts that its rules fill in."""

    def __init__(
        self, parser: Parser, evaluator: Evaluator, names: Names, assembly: Assembly, key: Hashable
    ) -> None:
        """`key` holds the options that decide the meaning of a statement."""
        self._parser, self._source = parser, parser.source
        self._evaluator, self._names, self._assembly = evaluator, names, assembly
        self._options = parser.syntax, key, limits.current()
        self._text = CutText(parser.source.text, parser.syntax)
        self._tables = self._current_tables()

    def read(self) -> None:
        """Read the whole text."""
        if not can_be_cut(self._source.text):
            self._parser.read_statements()
            return
        while self._read_some():
            pass
        self._assembly.check_size()

    def _current_tables(self) -> Tables:
        if len(self._source.text) < _SHORT_TEXT and self._names.is_settled():
            return shared_tables(self._options, repr(self._names.history))
        return Tables()

    def _read_some(self) -> bool:
        """Read a batch of statements, or up to a definition. Tell whether there may be more."""
        text, tables, names = self._text, self._tables, self._names
        instructions, open_gates, blanks = tables.instructions, tables.open_gates, tables.blanks
        append, append_line = self._assembly.items.append, self._assembly.lines.append
        definitions, index = len(names.history), None
        for index, shape, line in islice(text.statements, _BATCH):
            instruction = instructions.get(shape)
            if instruction is None:
                if gate := open_gates.get(shape):
                    instruction = gate.filled(text.literals)
                elif shape in blanks:
                    continue
                elif (instruction := self._single_instruction(shape)) is None:
                    self._read_other(index, shape, line)
                    if len(names.history) == definitions:
                        continue
                    self._tables = self._current_tables()
                    break
            append(instruction)
            append_line(line)
        tables.forget_if_full()
        return index is not None and index < text.last_index

    def _single_instruction(self, shape: str) -> Instruction | None:
        """Return a statement that a `SingleForm` fits, and only then take its literals."""
        tables = self._tables
        computed = tables.computed_gates.get(shape)
        if computed is None:
            bracketed = shape if "[" in shape else self._names.with_brackets(shape)
            skeleton, subscripts = cut_subscripts(bracketed)
            form = tables.single_forms.get(skeleton)
            if form is None or (placed := form.placed(subscripts)) is None:
                return None
            if form.numbers is None:
                tables.instructions[shape] = placed
                return placed
            if form.open_params:
                gate = OpenGate(
                    form.name, placed.qubits, form.open_params, form.modifiers, form.condition
                )
                tables.open_gates[shape] = gate
                return gate.filled(self._text.literals)
            computed = tables.computed_gates[shape] = ComputedGate(placed.qubits, form.numbers)
        literals = self._text.literals_of(shape)
        instruction = computed.filled(literals)
        if instruction is None:
            self._text.put_back(literals)
        return instruction

    def _read_other(self, index: int, shape: str, line: int) -> None:
        literals = self._text.literals_of(shape)
        if not shape.strip(" \t"):
            self._tables.blanks.add(shape)
        elif not (self._replay_header(shape, literals) or self._put_by_form(shape, literals, line)):
            reached = self._parse(shape, literals, *self._text.span_of(index))
            while not self._text.resumes_at(reached):
                reached = self._parser.read_statement(reached + 1)

    def _replay_header(self, shape: str, literals: Sequence[str]) -> bool:
        """Repeat a version statement or a declaration, which are most of a short text's work."""
        header = self._tables.headers.get((shape, *literals))
        if header is None:
            return False
        try:
            self._parser.apply(header)
        except Fault:
            return False
        return True

    def _put_by_form(self, shape: str, literals: Sequence[str], line: int) -> bool:
        """Place a statement as a like one was placed, and tell whether there was one."""
        placement = self._tables.placements.get(shape)
        if placement is None:
            skeleton, subscripts = cut_subscripts(self._names.with_brackets(shape))
            variants = self._tables.variants.get(skeleton)
            form = variants and variants.forms.get(variants.first.fixed_parts(subscripts, literals))
            placement = form.filled(subscripts, literals, self._names) if form else None
        if placement is None:
            return False
        self._assembly.put(placement, line)
        if not literals and placement.weight == 1:
            self._tables.instructions[shape] = placement.expand()[0]
        elif not literals:
            self._tables.placements[shape] = placement
        return True

    def _parse(self, shape: str, literals: Sequence[str], start: int, end: int) -> int:
        """Read a statement by the grammar, learn from it, and return where it really ends."""
        source, assembly, tables = self._source, self._assembly, self._tables
        assembly.check_size()
        items, faults, remarks = len(assembly.items), len(source.faults), source.remarks
        lesson = Lesson(
            hole_offsets(shape, literals, start) if len(shape) < _LONGEST_FORMULA else {}
        )
        subscripted: list[Selection] = []
        self._evaluator.lesson, self._names.subscripted = lesson, subscripted
        assembly.last_placement = None
        reached = self._parser.read_statement(start)
        self._evaluator.lesson = self._names.subscripted = None
        is_clean = reached == end and len(source.faults) == faults and not _OPAQUE.search(shape)
        # Another text would miss the warning.
        if not is_clean or (tables.is_shared and source.remarks != remarks):
            return reached
        if len(assembly.items) == items + 1:
            if assembly.last_placement is not None:
                skeleton, subscripts = cut_subscripts(self._names.with_brackets(shape))
                form = form_of(
                    assembly.last_placement, lesson, subscripts, subscripted, self._names
                )
                self._remember(form, skeleton, subscripts, literals)
            elif not literals and isinstance(assembly.items[-1], Instruction):
                tables.instructions[shape] = assembly.items[-1]
        elif tables.is_shared and not assembly.items and shape.lstrip()[:1].isalpha():
            self._remember_header(shape, literals)
        return reached

    def _remember_header(self, shape: str, literals: Sequence[str]) -> None:
        if reduction := self._parser.last_reduction():
            self._tables.headers[shape, *literals] = reduction

    def _remember(
        self, form: Form, skeleton: str, subscripts: Sequence[str], literals: Sequence[str]
    ) -> None:
        tables, fixed = self._tables, form.fixed_parts(subscripts, literals)
        variants = tables.variants.get(skeleton)
        if variants is None or not variants.first.has_holes_of(form):
            variants = tables.variants[skeleton] = Variants(form, {})
        variants.forms[fixed] = form
        tables.forms_learnt += 1
        # Where the indices decide the width, each new one has to be noted.
        if not fixed and self._names.is_settled():
            elements = {
                place: tables.elements.setdefault(register, Elements(register))
                for place, register in form.registers.items()
            }
            if single := single_form(form, elements):
                tables.single_forms[skeleton] = single
