"""The operator shorthand: `H0 H1`, `CX1,0`, `TOFF2,1,0`."""

from __future__ import annotations

from functools import lru_cache

from cqasm_bridge.errors import CqasmError
from cqasm_bridge.ir.program import Program
from cqasm_bridge.readers.decoding import clean_text
from cqasm_bridge.readers.shorthand.gates import ShorthandGate
from cqasm_bridge.readers.shorthand.reader import ShorthandReader, read_shorthand
from cqasm_bridge.readers.source import Source

__all__ = ["canonical", "compile_operator", "from_shorthand"]


def from_shorthand(text: str, num_qubits: int | None = None) -> Program:
    """Read operators, one a line or separated by `;`. Wire i is `q[i]`.

    Without `num_qubits`, the highest wire sets the width.
    """
    return read_shorthand(text, None, num_qubits)


def canonical(operator: str, num_qubits: int) -> str:
    """Return one operator with aliases resolved, gates ordered by first wire, and gaps filled."""
    reader = ShorthandReader(Source(clean_text(operator)), num_qubits)
    reader.read()
    if reader.operator_count > 1:
        raise CqasmError(
            f"expected one operator, but found {reader.operator_count}",
            hint="from_shorthand reads several",
        )
    used = {wire for gate in reader.operator for wire in gate.wires}
    gaps = [ShorthandGate((wire,), "I") for wire in range(reader.width) if wire not in used]
    return " ".join(gate.text() for gate in sorted(reader.operator + gaps))


def compile_operator(operator: str, num_qubits: int) -> Program:
    """Return one operator's program, from a bounded cache keyed on its canonical form."""
    return _compiled(canonical(operator, num_qubits))


@lru_cache(maxsize=1024)
def _compiled(form: str) -> Program:
    return from_shorthand(form)
