"""Makes models of two programs or circuits, with their qubits and bits numbered alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cqasm_bridge.frameworks import framework_of
from cqasm_bridge.ir.layout import Layout
from cqasm_bridge.ir.placed import Placed
from cqasm_bridge.ir.program import Program
from cqasm_bridge.ir.registers import Register
from cqasm_bridge.verify.models.model import Model
from cqasm_bridge.verify.models.primitives import Reset
from cqasm_bridge.verify.models.program import program_model
from cqasm_bridge.verify.options import Options


def layout_in(item: Any) -> Layout | None:
    """Return the layout that a comparison can follow."""
    if isinstance(item, Placed):
        return item._layout
    if framework_of(item) != "qiskit":
        return None
    from cqasm_bridge.qiskit_interop.registers import layout_of

    return layout_of(item)


def models_of(items: Sequence[Any], options: Options) -> list[Model]:
    """Return the model of each item. A circuit is described by its own framework."""
    models: dict[int, Model] = {}
    registers: Sequence[Register] = ()
    for index, item in enumerate(items):
        layout = layout_in(item) if options.follow_layout else None
        if isinstance(item, Program):
            models[index], registers = program_model(item), item.bit_registers
        elif isinstance(item, Placed):
            models[index], registers = (
                program_model(item.program, layout),
                item.program.bit_registers,
            )
            models[index].steps += [Reset((spare,)) for spare in item._spares if layout]
        elif framework_of(item) == "qiskit":
            from cqasm_bridge.qiskit_interop.registers import registers_of
            from cqasm_bridge.verify.models.qiskit_circuit import qiskit_model

            models[index] = qiskit_model(item, layout, follow_formulas=options.follow_formulas)
            registers = registers_of(item)[1]
    if rest := [index for index in range(len(items)) if index not in models]:
        from cqasm_bridge.verify.models.cirq_circuit import cirq_models

        models |= zip(rest, cirq_models([items[index] for index in rest], registers), strict=True)
    return [models[index] for index in range(len(items))]
