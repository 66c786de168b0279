"""Where a transpiler put a program's qubits."""

from __future__ import annotations

from typing import NamedTuple


class Layout(NamedTuple):
    """The physical qubit of each virtual one, at the start and at the end.

    Attributes:
        width: The first so many virtual qubits are the original's; the others are ancillas.
        spares: The ancillas that need not end in |0>.
        earlier: The layout that the original had itself, if it was placed before.
    """

    width: int
    initial: tuple[int, ...]
    final: tuple[int, ...]
    spares: tuple[int, ...] = ()
    earlier: Layout | None = None

    def own_initial(self) -> list[int]:
        """Return where the original's qubits start, without the ancillas."""
        return list(self.initial[: self.width])

    def own_final(self) -> list[int]:
        """Return where they end."""
        return list(self.final[: self.width])

    def history(self) -> list[Layout]:
        """Return the layout from the original, from that one's own original, and so on."""
        views = [self._replace(earlier=None)]
        for before in self.earlier.history() if self.earlier else ():
            initial = (*(self.initial[q] for q in before.initial), *self.initial[self.width :])
            final = (*(self.final[q] for q in before.final), *self.final[self.width :])
            views.append(Layout(before.width, initial, final, before.spares + self.spares))
        return views
