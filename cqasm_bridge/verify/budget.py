"""Bounds the time and memory of a comparison, and reports its progress."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from cqasm_bridge import limits
from cqasm_bridge.progress import StatusLine

#: What a call into numpy costs however small its arrays, counted in amplitude updates.
CALL_COST = 4000
#: Copies of a state that are alive at once: each side's, and their working copies.
_COPIES = 4


class DoesNotFit(Exception):
    """A method cannot decide this comparison. The message says why."""

    def __init__(self, reason: str, limit: str | None = None) -> None:
        super().__init__(reason)
        self.limit = limit


class Budget:
    """The work that is left for one comparison."""

    def __init__(self, status: StatusLine) -> None:
        self.show = status.show_fraction
        self.work_left = limits.current().verification_work
        self.most_bytes = limits.current().simulator_bytes // _COPIES

    @property
    def widest_state(self) -> int:
        """The most qubits whose state fits in memory."""
        return (self.most_bytes // 16).bit_length() - 1

    def require_work(self, work: int) -> None:
        """Give up before starting on more work than is left."""
        if work > self.work_left:
            raise DoesNotFit("simulating them would take too long", "verification_work")

    def spend(self, work: int) -> None:
        """Count work that is about to be done."""
        self.require_work(work + CALL_COST)
        self.work_left -= work + CALL_COST

    @contextmanager
    def capped(self, work: int) -> Iterator[None]:
        """Allow no more than this much work for a while."""
        reserve = max(self.work_left - work, 0)
        self.work_left -= reserve
        try:
            yield
        finally:
            self.work_left += reserve

    def require_bytes(self, size: int, subject: str) -> None:
        """Give up before allocating too much."""
        if size > self.most_bytes:
            raise DoesNotFit(f"{subject} do not fit in simulator memory", "simulator_bytes")
