"""Compares circuits with parameters, at random values of them.

Where every angle is analytic, so is the difference between the circuits, and one that vanishes at
random points vanishes everywhere. Any other part of an angle, such as `abs(a)`, is made a parameter
of its own, which proves the circuits equal if they use the same such parts in the same way.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from cqasm_bridge.binding import bind_item, parameter_names
from cqasm_bridge.errors import CqasmError, reported_as
from cqasm_bridge.inputs import Loaded
from cqasm_bridge.ir.instruction import WAIT, has_symbols
from cqasm_bridge.ir.parameters import Angle
from cqasm_bridge.ir.program import Program, rewrite
from cqasm_bridge.verify.models.expressions import expressions_in, with_expressions
from cqasm_bridge.verify.report import Report, with_detail

#: The points that are tried where they are a proof, and where they are only a sample.
_PROVING_POINTS, _SAMPLED_POINTS = 3, 16
_SEED = 2718
#: Ranges for all names at once, for functions that are not real everywhere.
_NARROW_SPANS = ((0.1, 7), (0.1, 0.9), (0.1, 0.9), (1.1, 7), (-0.9, -0.1))
_ANALYTIC = frozenset({"Add", "Mul", "sin", "cos", "tan", "cot"})
#: These are analytic too, but `exp(-1000*a**2)` or `cos(a)**1000` is 0 wherever we would look.
_GROWING = frozenset({"exp", "sinh", "cosh", "tanh"})
_HIGHEST_POWER = 8

_Comparer = Callable[[Sequence[Loaded]], Report]


def compare_symbolic(items: Sequence[Loaded], compared: _Comparer) -> Report:
    """Return the weakest report that `compared` gives for the items at random values."""
    items = [_without_waits(item) for item in items]
    names = sorted(set().union(*map(parameter_names, items)))
    report = _at_points(items, names, compared, _PROVING_POINTS)
    note = "The parameters were given seeded random values, the same on both sides by name."
    if report.ok and not _agreement_is_proof(items, names, compared):
        report = _at_points(items, names, compared, _SAMPLED_POINTS)
        if report.ok:
            report = replace(report, comparisons=(replace(*report.comparisons, proven=False),))
            note += " Not proven: the circuits are not known to be analytic in them."
    return replace(report, notes=(*report.notes, note))


def _agreement_is_proof(items: Sequence[Loaded], names: Sequence[str], compared: _Comparer) -> bool:
    """Tell whether items that agree at random points must agree everywhere."""
    try:
        with reported_as("the circuits could not be compared"):
            angles = {angle for item in items for angle in expressions_in(item)}
            parts = {part for angle in angles for part in _rough_parts(angle)}
    except CqasmError:  # Some gate depends on its parameters in a way that we cannot see.
        return False
    return not parts or _agree_apart(items, names, parts, compared)


def _without_waits(item: Loaded) -> Loaded:
    """Waits take no part in a comparison, and a random value is no length for one."""
    if not isinstance(item, Program):
        return item
    return rewrite(item, lambda _, step: [] if step.name == WAIT and has_symbols(step) else [step])


def _at_points(
    items: Sequence[Loaded], names: Sequence[str], compared: _Comparer, count: int
) -> Report:
    reports, failure = [], None
    for values in _points(names, count):
        try:
            bound = [bind_item(item, values) for item in items]
        except CqasmError as error:
            failure = error
            continue
        reports.append(compared(bound))
        if not reports[-1].ok:
            at = ", ".join(f"{name} = {value:.6g}" for name, value in islice(values.items(), 8))
            return with_detail(reports[-1], f"with {at}")
        if len(reports) == count:
            break
    if not reports and failure:
        raise CqasmError(f"no random values fit the parameters: {failure.message}")
    return max(reports, key=lambda each: (not each.proven, each.comparisons[0].deviation))


def _points(names: Sequence[str], count: int) -> Iterator[dict[str, float]]:
    """Yield values with both signs and beyond a whole turn, then some that more functions take."""
    rng = random.Random(_SEED)
    for index in range(count - 1):
        reach = 7 if index < count // 2 else 20
        if index % 2 == 0:
            values = {name: rng.uniform(-reach, reach) for name in names}
        else:
            values = {name: -value for name, value in values.items()}
        yield values
    for span in _NARROW_SPANS:
        yield {name: rng.uniform(*span) for name in names}


def _rough_parts(angle: Angle) -> Iterator[Angle]:
    """Yield the largest parts of an expression that random points say too little about."""
    if angle.is_Atom or not angle.free_symbols:
        return
    if _is_smooth(angle):
        for part in angle.args:
            yield from _rough_parts(part)
    else:
        yield angle


def _is_smooth(angle: Angle) -> bool:
    """Tell whether the outermost function of an expression is harmless."""
    kind = type(angle).__name__
    if kind in _GROWING:
        return _is_linear(angle.args[0]) or (kind == "exp" and _is_imaginary(angle.args[0]))
    if kind != "Pow":
        return kind in _ANALYTIC
    if angle.base.free_symbols:
        power = complex(angle.exp) if angle.exp.is_number else 0.5
        return power == round(power.real) and abs(power) <= _HIGHEST_POWER
    return _is_linear(angle.exp) or abs(complex(angle.base)) == 1


def _is_linear(angle: Angle) -> bool:
    terms = angle.args if angle.is_Add else [angle]
    factors = (term.as_independent(*term.free_symbols)[1] for term in terms if term.free_symbols)
    return all(factor.is_Symbol for factor in factors)


def _is_imaginary(angle: Angle) -> bool:
    import sympy

    constant = sympy.factor_terms(angle).as_independent(*angle.free_symbols, as_Add=False)[0]
    return complex(constant).real == 0


def _agree_apart(
    items: Sequence[Loaded], names: Sequence[str], parts: set[Angle], compared: _Comparer
) -> bool:
    """Tell whether the items are proven equal with an independent value for each rough part."""
    import sympy

    rng = random.Random(_SEED)
    # One framework writes `sqrt(a)` where another has `a**0.5`.
    spellings = {part: str(sympy.nfloat(part, 12, exponent=True)) for part in parts}
    with suppress(CqasmError), reported_as("the parts could not be given values"):
        for _ in range(_PROVING_POINTS):
            drawn: dict[str, float] = defaultdict(lambda: rng.uniform(-7, 7))
            values = {name: rng.uniform(-7, 7) for name in names}
            apart = {part: sympy.Float(drawn[spellings[part]]) for part in sorted(parts, key=str)}
            bound = [bind_item(with_expressions(item, apart), values) for item in items]
            report = compared(bound)
            if not (report.ok and report.proven):
                return False
        return True
    return False
