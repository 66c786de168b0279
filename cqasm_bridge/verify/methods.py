"""Picks the strongest method that fits, and compares by it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, plural
from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.simulator.amplitudes import within_memory
from cqasm_bridge.verify.distances import (
    FALSE_ALARM_RATE,
    TOLERANCE,
    AmplitudeDistance,
    outcome_distance,
)
from cqasm_bridge.verify.report import (
    GLOBAL_PHASE,
    HIDDEN_PHASES,
    MATCH,
    MISMATCH,
    Comparison,
    Report,
)
from cqasm_bridge.verify.subject import Subject

TABLEAU = "stabilizer tableau"

_MOST_UNITARY_QUBITS = 10
_RANDOM_STATES = 2
_SEED = 31415
#: States that are alive at once: ours, the engine's, and their working copies.
_COPIES = 4

#: Called with the fraction of the work that is done.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Allowance:
    """The differences that do not count."""

    global_phase: bool = False
    #: Phases on qubits just before they are measured. A transpiler drops those.
    hidden_phases: bool = False


def compare(
    base: Subject, others: Sequence[Subject], allowance: Allowance, progress: Progress | None = None
) -> Report:
    """Compare each of `others` with `base`."""
    is_dynamic = any(subject.is_dynamic for subject in (base, *others))
    faults = [_structural_fault(base, other, is_dynamic=is_dynamic) for other in others]
    alike = [other for other, fault in zip(others, faults, strict=True) if fault is None]
    if not alike:
        return Report(tuple(filter(None, faults)))
    with within_memory():
        rows, note = _Comparer(base, alike, allowance, progress or (lambda _: None)).run()
    return Report(tuple(fault or rows.pop(0) for fault in faults), (note,))


def _structural_fault(base: Subject, other: Subject, *, is_dynamic: bool) -> Comparison | None:
    """Return the row for a difference that shows without running anything."""
    # A Cirq circuit declares no width, but it cannot be narrower than the qubits that it uses.
    wanted_width, found_width = (
        max(partner.width or 0, max(side.active, default=-1) + 1)
        if side.width is None
        else side.width
        for side, partner in ((base, other), (other, base))
    )
    if wanted_width != found_width and (base.width, other.width) != (None, None):
        detail = f"it has {plural(found_width, 'qubit')}, not {wanted_width}"
    elif not is_dynamic and base.readout != other.readout:
        bit = min(bit for bit, _ in base.readout.items() ^ other.readout.items())
        found, wanted = (
            f"qubit {side.readout[bit]}" if bit in side.readout else "nothing"
            for side in (other, base)
        )
        detail = f"bit {bit} measures {found}, where it should measure {wanted}"
    else:
        return None
    return Comparison(
        engine=other.engine,
        against=base.engine,
        method="structure",
        deviation=1.0,
        tolerance=0.0,
        verdict=MISMATCH,
        ok=False,
        detail=detail,
    )


class _Comparer:
    def __init__(
        self, base: Subject, others: Sequence[Subject], allowance: Allowance, progress: Progress
    ) -> None:
        self._base, self._others = base, others
        self._allowance, self._progress = allowance, progress
        self._subjects = (base, *others)
        self._qubits = sorted(set().union(*(subject.active for subject in self._subjects))) or [0]
        self._is_dynamic = any(subject.is_dynamic for subject in self._subjects)

    def run(self) -> tuple[list[Comparison], str]:
        width = len(self._qubits) + max(len(subject.ancillas) for subject in self._subjects)
        widest = (limits.current().simulator_bytes // (16 * _COPIES)).bit_length() - 1
        scope = plural(len(self._qubits), "active qubit")
        readout = ", and which qubit goes to which bit" if self._base.readout else ""
        if width > widest:
            rows = None if self._is_dynamic else self._by_tableaux()
            if rows is None:
                kind = "mid-circuit measurement, reset or conditions"
                reason = kind if self._is_dynamic else "gates that are not Clifford"
                raise CqasmError(
                    f"no method fits: {width} active qubits are more than the {widest} that "
                    f"fit in simulator memory, and tableaux cannot hold {reason}",
                    hint=limits.refusal("simulator_bytes").hint,
                )
            return rows, f"{scope}{readout}. The global phase and the reference took no part."
        if self._is_dynamic:
            rows = self._by_outcomes()
            sampled = any("sampled" in row.method for row in rows)
            rate = f" Sampling gives a false alarm at a rate of at most {FALSE_ALARM_RATE:.0e}."
            return rows, f"Outcomes from the all-zero state, on {scope}." + rate * sampled
        if width <= min(_MOST_UNITARY_QUBITS, widest // 2):
            rows = self._by_amplitudes("unitary", [lambda subject: subject.unitary(self._qubits)])
        else:
            rows = self._by_amplitudes("random states", list(self._random_inputs()))
        return rows, f"The gates on {scope}, global phase included{readout}."

    def _row(
        self,
        other: Subject,
        method: str,
        deviation: float,
        tolerance: float,
        *,
        verdict: str | None = None,
        detail: str | None = None,
    ) -> Comparison:
        verdict = verdict or (MATCH if deviation <= tolerance else MISMATCH)
        # Only Qiskit and Cirq have tableaux; Qiskit's also stands in for the reference.
        names = [side.engine for side in (other, self._base)]
        if method == TABLEAU:
            names = [name if name == "cirq" else "qiskit" for name in names]
        return Comparison(
            engine=names[0],
            against=names[1],
            method=method,
            deviation=deviation,
            tolerance=tolerance,
            verdict=verdict,
            ok=deviation <= tolerance,
            detail=detail,
        )

    def _hides_phases(self, other: Subject) -> bool:
        transpiled = other.is_transpiled or self._base.is_transpiled
        return bool(self._base.readout) and (self._allowance.hidden_phases or transpiled)

    def _random_inputs(self) -> Iterator[Callable[[Subject], Matrix]]:
        """Random product states span all inputs, and each engine can prepare them itself."""
        rng = np.random.default_rng(_SEED)
        for _ in range(_RANDOM_STATES):
            # Near the equator, no amplitude is so small that a fault on it would hide.
            polar = rng.uniform(0.4 * math.pi, 0.6 * math.pi, len(self._qubits)).tolist()
            azimuth = rng.uniform(0, math.tau, len(self._qubits)).tolist()
            yield partial(self._output_state, list(zip(polar, azimuth, strict=True)))

    def _output_state(self, angles: Sequence[tuple[float, float]], subject: Subject) -> Matrix:
        return subject.state(self._qubits, angles)[:, None]

    def _by_amplitudes(
        self, method: str, trials: Sequence[Callable[[Subject], Matrix]]
    ) -> list[Comparison]:
        measured = {self._qubits.index(qubit) for qubit in self._base.readout.values()}
        distances = [AmplitudeDistance(measured) for _ in self._others]
        for number, trial in enumerate(trials):
            expected = trial(self._base)
            for rank, (other, distance) in enumerate(zip(self._others, distances, strict=True), 1):
                self._progress((number + rank / len(self._subjects)) / len(trials))
                distance.add(expected, trial(other))
        return [
            self._judged(other, method, d) for other, d in zip(self._others, distances, strict=True)
        ]

    def _judged(self, other: Subject, method: str, distance: AmplitudeDistance) -> Comparison:
        deviation, verdict, detail = distance.exact, None, None
        if distance.exact > TOLERANCE:
            if self._allowance.global_phase:
                deviation = distance.up_to_global_phase
            if self._hides_phases(other):
                deviation = distance.up_to_hidden_phases
            if distance.up_to_global_phase <= TOLERANCE:
                verdict = GLOBAL_PHASE
                detail = f"only the global phase differs, by {distance.phase:.6g} rad"
            elif distance.up_to_hidden_phases <= TOLERANCE:
                verdict = HIDDEN_PHASES
        return self._row(other, method, deviation, TOLERANCE, verdict=verdict, detail=detail)

    def _by_outcomes(self) -> list[Comparison]:
        expected, rows = self._base.outcomes(), []
        for rank, other in enumerate(self._others, 1):
            self._progress(rank / len(self._subjects))
            actual = other.outcomes()
            kind = "exact" if expected[1] is None and actual[1] is None else "sampled"
            rows.append(
                self._row(other, f"{kind} distribution", *outcome_distance(expected, actual))
            )
        return rows

    def _by_tableaux(self) -> list[Comparison] | None:
        rows = []
        for rank, other in enumerate(self._others, 1):
            qubits = sorted({*self._qubits, *self._base.ancillas, *other.ancillas})
            expected, actual = self._base.tableau(qubits), other.tableau(qubits)
            if expected is None or actual is None:
                return None
            self._progress(rank / len(self._others))
            differs = (expected != actual).any(axis=1)
            verdict = None
            if self._hides_phases(other) and differs.any():
                # A diagonal gate before a measurement changes only the X row of that qubit.
                differs[np.searchsorted(qubits, list(self._base.readout.values()))] = False
                verdict = None if differs.any() else HIDDEN_PHASES
            rows.append(self._row(other, TABLEAU, float(differs.any()), 0.0, verdict=verdict))
        return rows
