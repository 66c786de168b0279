"""Which parts of an expression are analytic, so that their values at random points tell all."""

from __future__ import annotations

from collections.abc import Iterator

from cqasm_bridge.ir.parameters import Angle

_ANALYTIC = frozenset({"Add", "Mul", "sin", "cos", "tan", "cot"})
#: These are analytic too, but `exp(-1000*a**2)` or `cos(a)**1000` is 0 wherever we would look.
_GROWING = frozenset({"exp", "sinh", "cosh", "tanh"})
_HIGHEST_POWER = 8


def non_analytic_parts(angle: Angle) -> Iterator[Angle]:
    """Yield the largest parts of an expression that random points say too little about."""
    if angle.is_Atom or not angle.free_symbols:
        return
    if _is_analytic(angle):
        for part in angle.args:
            yield from non_analytic_parts(part)
    else:
        yield angle


def _is_analytic(angle: Angle) -> bool:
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
