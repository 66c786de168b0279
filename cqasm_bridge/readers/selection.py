"""Operands: rows of qubits or bits, kept as ranges so that a wide one costs nothing."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import NamedTuple


class Selection(NamedTuple):
    """The flat indices that an operand names, in order.

    Attributes:
        subscript: If it was written with one, that subscript's place among its statement's.
    """

    kind: str
    ranges: tuple[range, ...]
    size: int
    indexable: bool = True
    subscript: int | None = None

    @staticmethod
    def span(kind: str, start: int, size: int = 1) -> Selection:
        """Return consecutive qubits or bits."""
        return Selection(kind, (range(start, start + size),), size)

    def elements(self) -> Iterator[int]:
        """Yield the indices."""
        return chain.from_iterable(self.ranges)

    def refilled(self, chosen: Mapping[int, Selection]) -> Selection:
        """Return this operand with what its subscript chooses in a like statement."""
        if self.subscript is None or self.subscript not in chosen:
            return self
        other = chosen[self.subscript]
        return Selection(self.kind, other.ranges, other.size)

    def meets(self, other: Selection) -> bool:
        """Tell whether two equally long selections have the same element at some position."""
        if len(self.ranges) == len(other.ranges) == 1:
            return self.ranges[0].start == other.ranges[0].start
        return any(map(operator.eq, self.elements(), other.elements()))

    def between(self, first: int, last: int) -> Iterator[range]:
        """Yield the ranges that make up positions `first` to `last`, inclusive."""
        for part in self.ranges:
            if first < len(part):
                yield part[max(first, 0) : last + 1]
            first, last = first - len(part), last - len(part)
            if last < 0:
                return
