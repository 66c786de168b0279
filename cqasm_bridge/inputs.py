"""Takes a program, a text, a path or a framework's circuit, wherever a program is wanted."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias, cast

from cqasm_bridge.errors import reported_as, require_choice
from cqasm_bridge.frameworks import framework_of
from cqasm_bridge.ir.durations import checked_cycle_time
from cqasm_bridge.ir.placed import Placed
from cqasm_bridge.ir.program import Program
from cqasm_bridge.readers.dispatch import ProgramLike, as_program

if TYPE_CHECKING:
    import cirq
    from qiskit import QuantumCircuit

#: A program or a circuit, as opposed to a text or a file that holds one.
Loaded: TypeAlias = "Program | Placed | QuantumCircuit | cirq.AbstractCircuit"
#: What every `program` argument takes.
Input: TypeAlias = "ProgramLike | Loaded"


def loaded(item: Input) -> Loaded:
    """Return a circuit or a placed program as it is, and anything else as a program."""
    if framework_of(item) or isinstance(item, Placed):
        return item
    return as_program(cast("ProgramLike", item))


def to_program(
    item: Input,
    *,
    cycle_time: float | None = None,
    evolution: str = "exact",
    keep_interactions: bool = False,
    to_run: bool = False,
) -> Program:
    """Return any input as a program. With `to_run`, it keeps all that a chip would notice."""
    keep_interactions = keep_interactions or to_run
    require_choice("evolution", evolution, "exact", "formula")
    cycle_time, circuit = checked_cycle_time(cycle_time), cast("Any", item)
    framework = framework_of(item)
    if framework is None:
        return item.program if isinstance(item, Placed) else as_program(circuit)
    # A circuit from a file may hold anything in the place of a qubit or a layout.
    with reported_as("the circuit is malformed"):
        if framework == "qiskit":
            from cqasm_bridge.qiskit_interop import importer as qiskit_importer

            return qiskit_importer.import_circuit(
                circuit, cycle_time, evolution, keep_interactions=keep_interactions, to_run=to_run
            )
        from cqasm_bridge.cirq_interop import importer as cirq_importer

        return cirq_importer.import_circuit(
            circuit, None, cycle_time, keep_interactions=keep_interactions, to_run=to_run
        )
