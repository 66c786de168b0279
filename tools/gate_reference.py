"""Rewrites the gate table of docs/language.md: `python -m tools.gate_reference`."""

import re

from cqasm_bridge.ir.gates import GATES
from tests.support.programs import ROOT

PAGE = ROOT / "docs" / "language.md"


def with_current_table(page):
    rows = ["| Gate | Qubits | Set | Meaning | In Qiskit |", "|---|--:|---|---|---|"]
    for name, gate in GATES.items():
        form = f"{name}({', '.join(gate.parameters)})" if gate.parameters else name
        kind = "standard" if gate.standard else "extended"
        qiskit = f"`{gate.qiskit}`" if gate.qiskit else ""
        rows.append(f"| `{form}` | {gate.num_qubits} | {kind} | {gate.meaning} | {qiskit} |")
    before, _, after = re.split(
        r"(\| Gate \| Qubits .*?\n)(?=\n)", page, maxsplit=1, flags=re.DOTALL
    )
    return before + "\n".join(rows) + "\n" + after


if __name__ == "__main__":
    PAGE.write_text(with_current_table(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
