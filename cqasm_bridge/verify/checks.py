"""Cross-checks a program's conversions, and compares any two programs or circuits."""

from __future__ import annotations

import warnings
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cqasm_bridge.errors import CqasmError, CqasmWarning, printable, reported_as
from cqasm_bridge.frameworks import framework_of
from cqasm_bridge.ir.gates import GATES
from cqasm_bridge.ir.program import Program, place_of, printer_for
from cqasm_bridge.readers.dispatch import as_program
from cqasm_bridge.verify.methods import TABLEAU, Allowance, Progress, compare
from cqasm_bridge.verify.report import Comparison, Report
from cqasm_bridge.verify.subject import ProgramSubject, Subject

#: Tracing tries this many different gates on their own, before it turns to bisection.
_MOST_GATES_TRIED = 500


def check_conversions(
    program: Program,
    given: dict[str, Any],
    *,
    up_to_global_phase: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Compare Qiskit's and Cirq's circuits, the `given` ones or else ours, with the reference."""
    for name, circuit in given.items():
        if framework_of(circuit) != name:
            raise CqasmError(
                f"{name}= takes a {name.title()} circuit, not {type(circuit).__name__}"
            )
    allowance = Allowance(global_phase=up_to_global_phase)
    with reported_as("the circuits could not be compared"):
        subjects = [
            _subject(given[name], program) if name in given else convert(program)
            for name, convert in _CONVERSIONS.items()
        ]
        report = compare(ProgramSubject(program), subjects, allowance, progress)
        rows = []
        for name, row in zip(_CONVERSIONS, report.comparisons, strict=True):
            if name not in given and row.engine == row.against:
                continue  # Our Qiskit circuit stood in for the reference: that proves nothing.
            rows.append(row if row.ok or name in given else _traced(row, program, name, allowance))
    return replace(report, comparisons=tuple(rows))


def check_pair(
    first: Any,
    second: Any,
    *,
    up_to_global_phase: bool,
    follow_layout: bool = True,
    progress: Progress | None = None,
) -> Report:
    """Compare two programs or circuits."""
    items = [item if framework_of(item) else as_program(item) for item in (first, second)]
    allowance = Allowance(global_phase=up_to_global_phase, hidden_phases=up_to_global_phase)
    with reported_as("the circuits could not be compared"):
        base, other = (
            _subject(item, partner, follow_layout=follow_layout)
            for item, partner in (items, items[::-1])
        )
        return compare(base, [other], allowance, progress)


def are_equivalent(first: object, second: object, *, up_to_global_phase: bool) -> bool:
    """Return the verdict of `check_pair`, unless that leaves out a phase that was asked for."""
    report = check_pair(first, second, up_to_global_phase=up_to_global_phase)
    if report.ok and not up_to_global_phase and report.comparisons[0].method == TABLEAU:
        raise CqasmError(
            "the two are equal up to a global phase, but too wide for that phase to be compared",
            hint="pass up_to_global_phase=True",
        )
    return report.ok


def _subject(item: Any, partner: object, *, follow_layout: bool = True) -> Subject:
    if isinstance(item, Program):
        return ProgramSubject(item)
    if framework_of(item) == "qiskit":
        from cqasm_bridge.verify.qiskit_subject import QiskitSubject

        return QiskitSubject(item, follow_layout=follow_layout)
    from cqasm_bridge.verify.cirq_subject import CirqSubject

    if framework_of(partner) == "qiskit":
        from cqasm_bridge.qiskit_interop.registers import registers_of

        return CirqSubject(item, registers_of(partner)[1])
    return CirqSubject(item, partner.bit_registers if isinstance(partner, Program) else ())


def _through_qiskit(program: Program) -> Subject:
    from cqasm_bridge.qiskit_interop.exporter import export_circuit

    return _subject(export_circuit(program), None)


def _through_cirq(program: Program) -> Subject:
    from cqasm_bridge.cirq_interop.exporter import export_circuit

    return _subject(export_circuit(program), None)


_CONVERSIONS: dict[str, Callable[[Program], Subject]] = {
    "qiskit": _through_qiskit,
    "cirq": _through_cirq,
}


def _traced(row: Comparison, program: Program, name: str, allowance: Allowance) -> Comparison:
    """Add the first instruction at which our conversion parts from the reference."""
    steps = program.instructions
    # Between two tableaux, the fault may be on either side.
    names = list(_CONVERSIONS) if row.method == TABLEAU else [name]

    def fails(start: int, stop: int) -> bool:
        part = replace(program, instructions=steps[start:stop], _lines=())
        return not compare(
            ProgramSubject(part), [_CONVERSIONS[n](part) for n in names], allowance
        ).ok

    if not steps:
        return row
    # Two faults can cancel, which would mislead bisection; so try the gates one by one first.
    first_uses: dict[object, int] = {}
    for index, step in enumerate(steps):
        if step.name in GATES and not step.condition and len(first_uses) < _MOST_GATES_TRIED:
            first_uses.setdefault((step.name, step.params, step.modifiers), index)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CqasmWarning)
        last = next((i for i in first_uses.values() if fails(i, i + 1)), len(steps) - 1)
        index = bisect_left(range(last), True, key=lambda index: fails(0, index + 1))
    statement = printer_for(program).statement(steps[index])
    found = f"first differs at {place_of(program, index)}: {statement}"
    detail = f"{row.detail}; {found}" if row.detail else found
    return replace(row, detail=printable(detail), line=program.line_of(index))
