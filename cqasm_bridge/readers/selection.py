"""Operands: rows of qubits or bits, kept as ranges so that a wide one costs nothing."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple


class Selection(NamedTuple):
    """The flat indices that an operand names, in order.

    Attributes:
        place: While the fast route learns a statement, the operand's place among its operands.
    """

    kind: str
    ranges: tuple[range, ...]
    size: int
    indexable: bool = True
    place: int | None = None

    @staticmethod
    def span(kind: str, start: int, size: int = 1) -> Selection:
        """Return consecutive qubits or bits."""
        return Selection(kind, (range(start, start + size),), size)

    def elements(self) -> Iterator[int]:
        """Yield the indices."""
        return chain.from_iterable(self.ranges)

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
