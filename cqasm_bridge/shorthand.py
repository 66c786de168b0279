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
    """Read a program in the operator shorthand, such as `H0; CX1,0`.

    Args:
        text: Operators, separated by newlines or semicolons. A controlled gate lists its target
            first.
        num_qubits: The program's width. By default the highest wire sets it.

    Returns:
        The `Program`, in which wire i is `q[i]`.

    Raises:
        CqasmError: The text has errors, or names a wire beyond `num_qubits`.

    Example:
        >>> import cqasm_bridge as cb
        >>> cb.from_shorthand("H0; CX1,0")
        <Program: qubit[2] q, 2 instructions>
    """
    return read_shorthand(text, None, num_qubits)


def canonical(operator: str, num_qubits: int) -> str:
    """Spell one shorthand operator in its canonical form, which equal spellings share.

    Args:
        operator: Gates on distinct wires, separated by spaces.
        num_qubits: The number of wires.

    Returns:
        The gates without aliases, ordered by their first wires, with `I` on each unused wire.

    Raises:
        CqasmError: The text has errors, or holds more than one operator.

    Example:
        >>> import cqasm_bridge as cb
        >>> cb.shorthand.canonical("H2 P1", 3)
        'I0 S1 H2'
    """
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
    """Get the program of one shorthand operator, from a cache that is keyed on its canonical form.

    Args:
        operator: Gates on distinct wires, separated by spaces.
        num_qubits: The number of wires.

    Returns:
        The `Program`.

    Raises:
        CqasmError: The text has errors, or holds more than one operator.

    Example:
        >>> import cqasm_bridge as cb
        >>> cb.shorthand.compile_operator("H0 H1", 3)
        <Program: qubit[3] q, 2 instructions>
    """
    return _compiled(canonical(operator, num_qubits))


@lru_cache(maxsize=1024)
def _compiled(form: str) -> Program:
    return from_shorthand(form)
