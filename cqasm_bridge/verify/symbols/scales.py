"""Finds the sizes of parameter at which each term of an angle turns by about a radian.

In `rz(2*pi*5e6*t)` that is `t` near 1e-8, and in `rx(1e-12*f)` it is `f` near 1e12. At other sizes
a term is too small to show a fault, or so large that rounding hides one.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise

from cqasm_bridge.errors import CqasmError
from cqasm_bridge.ir.parameters import Angle, evaluate, names_of

#: The size of each parameter. Any other is near 1.
Scales = Mapping[str, float]

#: A term is well seen if it varies by between these, as its parameters vary by their own size.
_LEAST_VARIATION, _MAX_VARIATION = 5e-3, 30
_POWERS_OF_TEN = [10.0**exponent for exponent in sorted(range(-300, 301), key=abs)]
#: Multiplying out a longer expression could take very long.
_MAX_EXPANDED_OPERATIONS = 40
#: The share of an angle that a conversion may lose.
_ROUNDING = 8 * math.ulp(1)
#: Rounding a term that is larger than this may come near the tolerance.
_LARGE = 1e4
#: Terms that are within this factor of each other may be halves or multiples of one angle.
_GAP = 100


def terms_of(angle: Angle) -> Iterator[Angle]:
    """Yield the terms of a sum that have parameters, and those inside their functions."""
    for term in _summands(angle):
        if term.free_symbols and _is_real(term):
            yield term
        if not _is_algebraic(term):
            for part in term.args:
                yield from terms_of(part)


def _summands(angle: Angle) -> tuple[Angle, ...]:
    import sympy

    has_inner_sum = any(part.has(sympy.Add) for part in angle.args)
    if has_inner_sum and angle.count_ops() <= _MAX_EXPANDED_OPERATIONS:
        angle = sympy.expand_mul(angle, deep=False)
    return tuple(sympy.Add.make_args(angle))


def _is_real(term: Angle) -> bool:
    """Cirq holds a phase as a complex coefficient, whose exponent has the angle."""
    return all(atom.is_Symbol or atom.is_real for atom in term.atoms())


def _is_algebraic(term: Angle) -> bool:
    """Tell whether a term is a real product of parameters, or of their powers."""
    if term.is_Symbol or term.is_number:
        return True
    if term.is_Pow:
        return bool(term.base.is_Symbol and term.exp.is_number)
    return bool(term.is_Mul) and _is_real(term) and all(map(_is_algebraic, term.args))


def scales_for(terms: Mapping[Angle, int]) -> list[Scales]:
    """Return a few choices of scales, such that each term is well seen in one of them.

    `terms` says how often each occurs.
    """
    choices: list[dict[str, float]] = [{}]
    for term in _without_residues(terms):
        if any(_fit(term, scales) for scales in choices):
            continue
        fresh: dict[str, float] = {}
        if _fit(term, fresh):  # Otherwise it is negligible at any scale.
            choices.append(fresh)
    return [*choices]


def _without_residues(terms: Mapping[Angle, int]) -> Iterator[Angle]:
    """Leave out a term such as `1e-17*t` beside `t`: adding up coefficients leaves those behind."""
    split = {term: term.as_independent(*term.free_symbols, as_Add=False) for term in terms}
    alike: dict[Angle, list[tuple[float, int]]] = defaultdict(list)
    for term, (coefficient, rest) in split.items():
        alike[rest].append((abs(float(coefficient)), terms[term]))
    totals = {rest: sum(size * count for size, count in each) for rest, each in alike.items()}
    for term, (coefficient, rest) in split.items():
        own = abs(float(coefficient))
        # What is left of a sum is no smaller than the last digit of its parts.
        sources = (size * count for size, count in alike[rest] if size * _ROUNDING < 1000 * own)
        if own > _ROUNDING * totals[rest] or own > _ROUNDING * sum(sources):
            yield term


def _fit(term: Angle, scales: dict[str, float]) -> bool:
    """Tell whether a term is well seen, after choosing the scales that are still open."""
    unset = dict.fromkeys(sorted(names_of(term) - scales.keys()), 1.0)
    known = {name: scales.get(name, 1.0) for name in sorted(names_of(term))}
    if _LEAST_VARIATION <= _variation(term, known) <= _MAX_VARIATION:
        scales |= unset
        return True
    for name in unset:
        for least, most in ((0.1, 3), (_LEAST_VARIATION, _MAX_VARIATION)):
            for scale in _POWERS_OF_TEN:
                if least <= _variation(term, known | {name: scale}) <= most:
                    scales |= unset | {name: scale}
                    return True
    return False


def _variation(term: Angle, scales: Scales) -> float:
    """Return how much a term changes between a few points, or 0 if it is not real at them."""
    found = []
    for seed in (0.31, 0.67, 0.93, 1.57, -0.43, -0.89):
        point = {
            name: scale * seed * (1 + abs(seed) * index % 0.2)
            for index, (name, scale) in enumerate(scales.items())
        }
        with suppress(CqasmError):
            found.append(evaluate(term, point))
        if len(found) == 3:
            break
    return float(max(found, default=0.0) - min(found, default=0.0))


class LargeTerms:
    """The terms that are so large at one point that each framework rounds them differently.

    Attributes:
        rounding: How far apart that alone may put two equal circuits.
    """

    def __init__(self, terms: Mapping[Angle, int], values: Mapping[str, float]) -> None:
        """`terms` says how often each term occurs."""
        self._values = values
        sizes = {term: self._size(term) for term in terms}
        self.rounding = _ROUNDING * sum(sizes[term] * terms[term] for term in terms)
        # Terms of like size shrink by one factor, so that halves of an angle remain its halves.
        self._factors: dict[Angle, float] = {}
        ranked = sorted(filter(_is_algebraic, sizes), key=sizes.__getitem__, reverse=True)
        largest = math.inf
        for before, term in pairwise([None, *ranked]):
            if before is None or sizes[before] > _GAP * sizes[term]:
                largest = sizes[term]
            if largest > _LARGE:
                self._factors[term] = math.e / largest

    def _size(self, term: Angle) -> float:
        with suppress(CqasmError):
            return float(abs(evaluate(term, self._values)))
        return 0.0

    def __bool__(self) -> bool:
        return bool(self._factors)

    def shrunk(self, angle: Angle) -> Angle:
        """Return an angle in which the large terms are near 1."""
        import sympy

        return sympy.Add(*map(self._shrunk_term, _summands(angle)))

    def _shrunk_term(self, term: Angle) -> Angle:
        if _is_algebraic(term) or term.is_Atom:
            return term * self._factors.get(term, 1)
        return term.func(*map(self.shrunk, term.args))
