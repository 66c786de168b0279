"""The public functions of the checker."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cqasm_bridge.frameworks import framework_of
from cqasm_bridge.inputs import Input, loaded, to_program
from cqasm_bridge.verify.checks import check_conversions, check_pair, verdict_of
from cqasm_bridge.verify.options import Options, checked_options
from cqasm_bridge.verify.report import Report

if TYPE_CHECKING:
    import cirq
    from qiskit import QuantumCircuit


def cross_check(
    program: Input,
    *,
    qiskit: QuantumCircuit | None = None,
    cirq: cirq.AbstractCircuit | None = None,
    up_to_global_phase: bool = False,
) -> Report:
    """Compare a program's Qiskit and Cirq circuits, as those frameworks see them, with itself.

    Args:
        program: A `Program`, cQASM text, a path, or a circuit.
        qiskit: A circuit to check in place of `to_qiskit(program)`.
        cirq: A circuit to check in place of `to_cirq(program)`.
        up_to_global_phase: Accept a difference of global phase alone.

    Raises:
        CqasmError: If no method of comparison fits the program.
    """
    given = {name: item for name, item in (("qiskit", qiskit), ("cirq", cirq)) if item is not None}
    program = loaded(program)
    if framework := framework_of(program):
        given.setdefault(framework, program)  # So the import is checked too.
    return check_conversions(to_program(program), given, Options(global_phase=up_to_global_phase))


def compare(
    a: Input,
    b: Input,
    *,
    up_to_global_phase: bool = True,
    tolerance: float = 1e-9,
    from_zero: bool = False,
    follow_layout: bool = True,
) -> Report:
    """Compare two programs or circuits, in any mix, and say how and with what result.

    They are equal if, for every input state, each value of the bits comes with the same
    probability and leaves the qubits in the same state.

    Args:
        a: A program, or a circuit, which its own framework describes.
        b: The same.
        up_to_global_phase: Allow a global phase, and phases just before a final measurement.
        tolerance: The largest deviation that counts as none.
        from_zero: Ask about the all-zero input alone.
        follow_layout: Number a transpiled circuit's qubits as they were before transpiling.

    Raises:
        CqasmError: If no method of comparison fits.
    """
    options = checked_options(
        up_to_global_phase=up_to_global_phase,
        tolerance=tolerance,
        from_zero=from_zero,
        follow_layout=follow_layout,
    )
    return check_pair(a, b, options)


def equivalent(
    a: Input,
    b: Input,
    *,
    up_to_global_phase: bool = True,
    tolerance: float = 1e-9,
    from_zero: bool = False,
    follow_layout: bool = True,
) -> bool:
    """Return the verdict of `compare`. If only sampling fits, a yes comes with a warning.

    Raises:
        CqasmError: If no method of comparison fits.
    """
    report = compare(
        a,
        b,
        up_to_global_phase=up_to_global_phase,
        tolerance=tolerance,
        from_zero=from_zero,
        follow_layout=follow_layout,
    )
    return verdict_of(report)
