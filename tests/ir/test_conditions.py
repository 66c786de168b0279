"""The algebra of conditions, against Python's own logic."""

from hypothesis import given
from hypothesis import strategies as st

from cqasm_bridge.ir import conditions as c

MEMORIES = range(16)


def _leaf(bit):
    return c.matching([(bit, 1)]), {memory for memory in MEMORIES if memory >> bit & 1}


def _compound(parts):
    return st.one_of(
        parts.map(lambda a: (c.negation(a[0]), set(MEMORIES) - a[1])),
        st.builds(lambda a, b: (c.conjunction(a[0], b[0]), a[1] & b[1]), parts, parts),
        st.builds(lambda a, b: (c.disjunction(a[0], b[0]), a[1] | b[1]), parts, parts),
        st.builds(lambda a, b: (c.exclusive_or(a[0], b[0]), a[1] ^ b[1]), parts, parts),
    )


formulas = st.recursive(st.integers(0, 3).map(_leaf), _compound, max_leaves=8)


@given(formulas, st.integers(0, 3), st.integers(0, 1))
def test_conditions_hold_where_the_formula_does(formula, bit, digit):
    condition, true_for = formula
    assert {memory for memory in MEMORIES if c.holds(condition, memory)} == true_for
    settled = c.partially_evaluated(condition, {bit: digit})
    assert bit not in c.bits_of(settled)
    for memory in MEMORIES:
        assert c.holds(settled, memory) == (memory & ~(1 << bit) | digit << bit in true_for)
