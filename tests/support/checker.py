"""Holds the checker to one of its methods."""

from cqasm_bridge.verify import dispatch
from cqasm_bridge.verify.budget import DoesNotFit


def only(monkeypatch, method):
    def unfit(*_):
        raise DoesNotFit("it is switched off")

    for name in "unitaries random_states outcomes miter tableaux drawn_outcomes samples".split():
        if name != method:
            monkeypatch.setattr(dispatch, f"compare_{name}", unfit)
