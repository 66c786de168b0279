"""The `%%cqasm` cell magic."""

from __future__ import annotations

import keyword
from typing import Any

from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.readers.dispatch import loads

#: Drawing more than this is slow, and tells nobody anything; the text is shown instead.
_MOST_DRAWN = 500


def load_ipython_extension(shell: Any) -> None:
    """Register `%%cqasm`. IPython calls this on `%load_ext cqasm_bridge`."""
    from IPython.core.error import UsageError
    from IPython.display import display

    from cqasm_bridge.qiskit_interop.exporter import export_circuit

    def cqasm(line: str, cell: str) -> None:
        """%%cqasm [NAME]: read the cell as cQASM, bind it to NAME (or `program`), and draw it."""
        name = line.strip() or "program"
        if not name.isidentifier() or keyword.iskeyword(name):
            raise UsageError(f"%%cqasm takes a variable name, not {quote(name)}")
        try:
            program = shell.user_ns[name] = loads(cell)
        except CqasmError as error:
            raise UsageError(str(error)) from None
        is_small = 0 < program.num_qubits <= 64 and len(program.instructions) <= _MOST_DRAWN
        display(export_circuit(program).draw("text") if is_small else program)

    shell.register_magic_function(cqasm, "cell", "cqasm")
