"""What a method finds out about a pair."""

from __future__ import annotations

from typing import NamedTuple

from cqasm_bridge.verify.options import Options


class Finding(NamedTuple):
    """What one method found.

    Attributes:
        scope: What was compared, as a note for the report.
        tolerance: The method's own, where the user's does not apply.
    """

    method: str
    deviation: float
    scope: str
    verdict: str | None = None
    detail: str | None = None
    proven: bool = True
    tolerance: float | None = None

    def tolerance_under(self, options: Options) -> float:
        """Return the largest deviation that counts as none."""
        return options.tolerance if self.tolerance is None else self.tolerance

    def is_match(self, options: Options) -> bool:
        """Tell whether the deviation is within the tolerance."""
        return self.deviation <= self.tolerance_under(options)
