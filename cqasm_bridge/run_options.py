"""The one record of how programs are compiled and run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from cqasm_bridge import limits
from cqasm_bridge.binding import bind_item
from cqasm_bridge.devices.calibration import Calibration
from cqasm_bridge.errors import CqasmError, quote, whole_number
from cqasm_bridge.inputs import Loaded
from cqasm_bridge.ir.program import Program
from cqasm_bridge.ir.usage import has_unbound_waits

_T = TypeVar("_T")
_Item = TypeVar("_Item", bound="Loaded")


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The arguments of `run` and `compile_for`, and what follows from how they were called.

    Attributes:
        sweep: Values for the parameters of the job's one program, which runs once with each.
        values: The values that each run was given, whether or not they are bound already.
        shots_by_run: For Quantum Inspire, the shots of each run, if some have fewer than `shots`.
        first_index: The position of the job's first program in the user's list.
        is_list: Whether the user gave a list, and so expects one.
        may_wait: Whether submitting may wait for room in a queue.
        warns_of_rounding: Whether to warn if a device's rounding of angles shifts the outcomes.
    """

    shots: int = 1
    seed: int | None = None
    optimization_level: int | None = None
    initial_layout: Sequence[int] | None = None
    memory: bool = False
    defer_conditions: bool = False
    name: str | None = None
    calibration: Calibration | None = None
    sweep: Sequence[Mapping[str, float]] = ()
    values: Sequence[Mapping[str, float]] = ()
    shots_by_run: Sequence[int] = ()
    first_index: int = 0
    is_list: bool = False
    may_wait: bool = False
    warns_of_rounding: bool = True

    @property
    def placement_seed(self) -> int:
        """The transpiler's seed, so that `run` places a program alike each time it has none."""
        return self.seed or 0

    def swept(self, items: Sequence[_T], bind: Callable[[_T, Mapping[str, float]], _T]) -> list[_T]:
        """Return a program or a circuit for each run: the items, or the one with each value."""
        return [bind(items[0], values) for values in self.sweep] if self.sweep else list(items)

    def converted(
        self, programs: Sequence[Program], convert: Callable[[Program], _Item]
    ) -> list[_Item]:
        """Return the converted program of each run.

        A sweep is converted once and then bound, unless a wait needs its length first.
        """
        if self.sweep and has_unbound_waits(programs[0]):
            return [convert(programs[0].bind(values)) for values in self.sweep]
        return self.swept([convert(program) for program in programs], bind_item)

    def repeated(self, items: Sequence[_T]) -> list[_T]:
        """Return an item for each run, where they do not depend on the values."""
        return self.swept(items, lambda item, _: item)


@contextmanager
def at_point(index: int, values: object) -> Iterator[None]:
    """Say in any error which point of a sweep it is about."""
    try:
        yield
    except CqasmError as error:
        message = f"at point {index} of the sweep, {quote(values)}: {error.message}"
        raise CqasmError(message, file=error.file, line=error.line, hint=error.hint) from None


def checked_run_options(
    *,
    shots: object = 1,
    seed: object = None,
    optimization_level: object = None,
    initial_layout: object = None,
    memory: object = False,
    name: object = None,
    **unchecked: Any,
) -> RunOptions:
    """Return the record for a user's arguments, or refuse one by its name."""
    if memory not in (True, False):
        raise CqasmError(f"memory must be True or False, not {quote(memory)}")
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise CqasmError(f"a job's name must be text, not {quote(name)}")
    level = None
    if optimization_level is not None:
        level = whole_number("optimization_level", optimization_level, 0, 3)
    options = RunOptions(
        shots=whole_number("shots", shots, 1),
        seed=None if seed is None else whole_number("seed", seed, 0),
        optimization_level=level,
        initial_layout=None if initial_layout is None else _listed_layout(initial_layout),
        memory=bool(memory),
        name=name,
        **unchecked,
    )
    limits.require("shots", options.shots, "the run")
    return options


def _listed_layout(layout: object) -> list[int]:
    if isinstance(layout, Mapping | str) or not isinstance(layout, Iterable):
        raise CqasmError("initial_layout must be a list of physical qubits")
    return [whole_number("each qubit of initial_layout", qubit, 0) for qubit in layout]
