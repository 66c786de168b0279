"""The differences that a comparison allows."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real

from cqasm_bridge.errors import CqasmError, quote

#: Well above rounding, and well below what an angle that is off by 1e-6 causes.
TOLERANCE = 1e-9


@dataclass(frozen=True, kw_only=True)
class Options:
    """The differences that do not count.

    Attributes:
        hidden_phases: Phases on qubits just before they are measured. A transpiler drops those.
        zeroed: The qubits whose input is |0>, or None for all of them.
        seeks_bound: Where there is no verdict, find out whether a wider tolerance gives one.
        verdict_only: Nobody will read the report, so it need not explain a mismatch.
    """

    global_phase: bool = False
    hidden_phases: bool = False
    tolerance: float = TOLERANCE
    zeroed: frozenset[int] | None = frozenset()
    follow_layout: bool = True
    follow_formulas: bool = False
    seeks_bound: bool = False
    verdict_only: bool = False


def checked_options(
    *, up_to_global_phase: bool, tolerance: object, from_zero: bool, follow_layout: bool
) -> Options:
    """Return what the arguments of `compare` mean."""
    if (
        isinstance(tolerance, bool)
        or not isinstance(tolerance, Real)
        or not 0 < float(tolerance) < 1
    ):
        raise CqasmError(f"tolerance must be a number between 0 and 1, not {quote(tolerance)}")
    return Options(
        global_phase=up_to_global_phase,
        hidden_phases=up_to_global_phase,
        tolerance=float(tolerance),
        zeroed=None if from_zero else frozenset(),
        follow_layout=follow_layout,
        seeks_bound=True,
    )
