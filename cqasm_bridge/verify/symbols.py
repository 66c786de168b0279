"""Random values for the parameters of a pair of circuits."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from typing import Any

from cqasm_bridge.binding import bind_item, parameter_names
from cqasm_bridge.errors import CqasmError

TRIALS = 3

_SEED = 2718
_SPANS = ((0.1, 7), (0.1, 0.9), (0.1, 0.9), (1.1, 7), (-0.9, -0.1))


def at_random_values(items: Sequence[Any]) -> Iterator[tuple[dict[str, float], list[Any]]]:
    """Yield values for all the names, and the items bound to them, a few times over.

    Each name is tried with both signs and beyond a whole turn, where the functions allow.
    """
    names = sorted(set().union(*map(parameter_names, items)))
    rng = random.Random(_SEED)
    mixed = {name: rng.uniform(-7, 7) for name in names}
    trials = [mixed, {name: -value for name, value in mixed.items()}]
    trials += [{name: rng.uniform(*span) for name in names} for span in _SPANS]
    found, failure = 0, None
    for values in trials:
        try:
            bound = [bind_item(item, values) for item in items]
        except CqasmError as error:
            failure = error
            continue
        yield values, bound
        found += 1
        if found == TRIALS:
            return
    if not found and failure:
        raise CqasmError(f"no random values fit the parameters: {failure.message}")
