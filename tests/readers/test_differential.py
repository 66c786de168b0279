"""The reader against libqasm and QX, on generated programs."""

import math
import random
import warnings

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cqasm_bridge as cb
from tests.support.mutation import mutated
from tests.support.oracles import assert_close, libqasm_tree, qx_state
from tests.support.programs import lone_gate, random_program

# What libqasm lets through, and the specification or QX does not.
STRICTER = ("same qubit twice", "axis must not be zero", "init takes only", "must not be negative")
# Where libqasm wraps, passes NaN on, or dies.
UNDEFINED = ("division by zero", "64-bit", "too large", "not a finite", "0 to 63")
# libqasm dies of an index on a constant, so our own verdict has to do.
FATAL = ("'pi' is not an array",)


def our_verdict(text):
    try:
        return cb.loads(text, strict=True), []
    except cb.CqasmError as error:
        return None, [entry.message for entry in error.errors]


def mentions(messages, phrases):
    return [message for message in messages if any(phrase in message for phrase in phrases)]


@pytest.mark.parametrize("seed", range(20))
def test_we_accept_what_libqasm_accepts(seed):
    rng, verdicts = random.Random(seed), set()
    for number in range(60):
        text = random_program(100 * seed + number, length=3, kind="dynamic")
        text = mutated(text, rng, count=number % 3)
        program, messages = our_verdict(text)
        if mentions(messages, UNDEFINED + FATAL) or (messages and "pi[" in text.replace(" ", "")):
            continue
        accepted = program is not None or mentions(messages, STRICTER) == messages
        assert accepted == (libqasm_tree(text) is not None), (text, messages)
        verdicts.add(accepted)
    assert verdicts == {True, False}


_BINARY = [
    "**",
    "*",
    "/",
    "%",
    "+",
    "-",
    "<<",
    ">>",
    "<",
    ">",
    "<=",
    ">=",
    "==",
    "!=",
    "&",
    "^",
    "|",
    "&&",
    "^^",
    "||",
]
_FUNCTIONS = [
    "sqrt",
    "exp",
    "log",
    "abs",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "asinh",
    "acosh",
    "atanh",
]
expressions = st.recursive(
    st.sampled_from(
        ["0", "1", "2", "3", "7", "0.5", "2.", ".25", "1.5e1", "pi", "eu", "true", "false"]
    ),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(_BINARY), inner),
        st.builds("{} {} {}".format, inner, st.sampled_from(_BINARY[:6]), inner),
        st.builds("{}{}".format, st.sampled_from("+-~!"), inner),
        st.builds("{}({})".format, st.sampled_from(["", "", "", *_FUNCTIONS]), inner),
        st.builds("{} < {} ? {} : {}".format, inner, inner, inner, inner),
    ),
    max_leaves=6,
)


@settings(max_examples=1000)
@given(expressions, st.booleans())
def test_we_get_libqasms_parameter_values(expression, as_integer):
    text = lone_gate(f"CRk({expression})", 2) if as_integer else lone_gate(f"Rx({expression})", 1)
    program, messages = our_verdict(text)
    assume(not mentions(messages, (*UNDEFINED, "truncates")))
    # After a type error of ours, libqasm may go on to a division by zero that we never reached.
    assume(program or not {"/", "%"} & set(expression))
    tree = libqasm_tree(text)
    assert (program is None) == (tree is None), messages
    if program:
        expected = tree.block.statements[0].gate.parameters[0].value
        assert math.isclose(program.instructions[0].params[0], expected, rel_tol=1e-13)


@pytest.mark.parametrize("expression", ["1/2", "3/4*pi", "1e-05", "−1", "1\u00a0"])
def test_the_documented_differences_are_differences(expression):
    text = lone_gate(f"Rx({expression})", 1)
    with warnings.catch_warnings(action="ignore"):
        ours = cb.loads(text).instructions[0].params[0]
    tree = libqasm_tree(text)
    assert tree is None or tree.block.statements[0].gate.parameters[0].value != ours


@pytest.mark.parametrize("seed", range(150))
def test_we_reach_the_final_state_of_qx(seed):
    # QX does not normalise an axis, and has its own branch cut: see the next test for powers.
    text = random_program(seed, width=4, length=15, for_qx=True)
    assert_close(cb.statevector(text), qx_state(text, 4), 1e-7)


@pytest.mark.parametrize(
    "gate", ["X", "H", "S", "Tdag", "Y90", "Rx(5.0)", "Rn(0.6, 0, 0.8, 4, 0.5)"]
)
@pytest.mark.parametrize("exponent", [0.5, -0.3, 1.7])
def test_fractional_powers_off_the_cut_match_qx(gate, exponent):
    text = f"version 3\nqubit[2] q\nRy(1.0) q\nctrl.pow({exponent}).{gate} q[0], q[1]"
    assert_close(cb.statevector(text), qx_state(text, 2), 1e-7)
