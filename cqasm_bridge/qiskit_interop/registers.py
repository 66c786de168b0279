"""From Qiskit's registers, which may overlap or leave bits out, to cQASM's, which may not."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from qiskit.circuit import ClassicalRegister, Clbit, QuantumCircuit, QuantumRegister, Qubit

from cqasm_bridge.ir.layout import Layout
from cqasm_bridge.ir.registers import Register
from cqasm_bridge.qiskit_interop.private import has_whole_layout

#: A circuit's metadata has this key if its source named physical qubits, as OpenQASM's `$3` does.
PHYSICAL_KEY = "cqasm_bridge_physical"


def names_physical_qubits(circuit: QuantumCircuit) -> bool:
    """Tell whether a circuit came from OpenQASM with physical qubits, by our reader or Qiskit's."""
    has_half_a_layout = circuit.layout is not None and not has_whole_layout(circuit)
    return has_half_a_layout or PHYSICAL_KEY in circuit.metadata


def registers_of(circuit: QuantumCircuit) -> tuple[list[Register], list[Register]]:
    """Return qubit and bit registers that number everything as the circuit does."""
    taken = {register.name for register in (*circuit.qregs, *circuit.cregs)}
    return (
        _partition(circuit.qubits, circuit.qregs, "q", taken),
        _partition(circuit.clbits, circuit.cregs, "b", taken),
    )


def layout_of(circuit: QuantumCircuit) -> Layout | None:
    """Return where the transpiler put the qubits, if the circuit has been transpiled."""
    if not has_whole_layout(circuit):
        return None
    layout = circuit.layout
    return Layout(
        len(layout.final_index_layout()),
        tuple(layout.initial_index_layout(filter_ancillas=False)),
        tuple(layout.final_index_layout(filter_ancillas=False)),
    )


def _partition(
    bits: Sequence[Qubit | Clbit],
    registers: Sequence[QuantumRegister | ClassicalRegister],
    stem: str,
    taken: set[str],
) -> list[Register]:
    """Keep each register that is a free, consecutive stretch; name the stretches in between."""
    index = {bit: position for position, bit in enumerate(bits)}
    owners: list[str | None] = [None] * len(bits)
    for register in filter(len, registers):
        start = index[register[0]]
        stretch = range(start, start + len(register))
        consecutive = [index[bit] for bit in register] == list(stretch)
        if consecutive and all(owners[position] is None for position in stretch):
            owners[start : stretch.stop] = [register.name] * len(register)
    while stem in taken:
        stem += "_"
    return [
        Register(stem if name is None else name, len(list(members)))
        for name, members in groupby(owners)
    ]
