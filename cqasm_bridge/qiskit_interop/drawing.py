"""Pictures of circuits and of counts, by Qiskit's drawers."""

from __future__ import annotations

import importlib.util
import io
from collections.abc import Mapping
from typing import Any

from qiskit.circuit import QuantumCircuit

from cqasm_bridge.errors import missing_extra, reported_as


def require_plotting() -> None:
    """Raise unless the packages for pictures are installed."""
    if not all(map(importlib.util.find_spec, ("matplotlib", "pylatexenc"))):
        raise missing_extra("drawing a picture", "plot")


def circuit_text(circuit: QuantumCircuit, width: int = 80) -> str:
    """Return a circuit as text, folded to a width."""
    with reported_as("cannot draw the circuit"):
        return str(circuit.draw("text", fold=width).single_string())


def circuit_figure(circuit: QuantumCircuit) -> Any:
    """Return a circuit as a matplotlib figure."""
    require_plotting()
    with reported_as("cannot draw the circuit"):
        return circuit.draw("mpl")


def histogram(counts: Mapping[str, int], title: str, most_bars: int) -> Any:
    """Return counts as a matplotlib figure. Rarer outcomes than `most_bars` share a bar."""
    require_plotting()
    from qiskit.visualization import plot_histogram

    bars = min(len(counts), most_bars)
    with reported_as("cannot draw the histogram"):
        return plot_histogram(
            dict(counts),
            figsize=(max(7, 0.4 * bars), 5),
            number_to_keep=most_bars if len(counts) > most_bars else None,
            title=title.replace("$", r"\$"),  # Or matplotlib would read it as mathematics.
        )


def image_bytes(figure: Any, kind: str) -> bytes:
    """Return a figure as the content of a "png" or "svg" file."""
    stream = io.BytesIO()
    with reported_as("cannot save the picture"):
        figure.savefig(stream, format=kind, bbox_inches="tight", dpi=120)
    return stream.getvalue()
