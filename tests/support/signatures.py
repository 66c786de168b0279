"""Checks a function against the signature with which it was released."""

import inspect
import re


def assert_still_takes(function, released):
    """The released arguments keep their order and defaults; new ones are optional keywords."""
    assert function.__doc__
    names = re.findall(r"(?:\(|, )\**(\w+)", released)
    parameters = inspect.signature(function).parameters
    kept = [p.replace(annotation=p.empty) for p in parameters.values() if p.name in names]
    assert str(inspect.Signature(kept)) == released
    for added in (p for p in parameters.values() if p.name not in names):
        assert (added.kind, added.default is added.empty) == (added.KEYWORD_ONLY, False)
