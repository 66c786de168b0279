"""A Cirq circuit as a model, by Cirq's own matrices and decompositions, never our importer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np

from cqasm_bridge import limits
from cqasm_bridge.cirq_interop import tags
from cqasm_bridge.cirq_interop.conditions import slots_read
from cqasm_bridge.cirq_interop.gate_import import little_endian
from cqasm_bridge.cirq_interop.numbering import Records, number_qubits
from cqasm_bridge.cirq_interop.subcircuits import (
    opened,
    require_resolved,
    require_unrollable,
    unroll,
)
from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.ir.registers import Register
from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.simulator.matching import CHECKED_QUBITS
from cqasm_bridge.verify.models.cirq_conditions import cirq_predicate
from cqasm_bridge.verify.models.model import Model
from cqasm_bridge.verify.models.predicates import TRUE, all_of
from cqasm_bridge.verify.models.primitives import PAULI_X, Reset

_WIDEST_MATRIX = 12


def cirq_models(
    circuits: Sequence[cirq.AbstractCircuit], registers: Sequence[Register]
) -> list[Model]:
    """Return the models of one or two circuits. `registers` are those of the other side."""
    sides = [_Opened(circuit) for circuit in circuits]
    if len(sides) == 2:
        first, second = (dict(circuit.registers()) for circuit in sides)
        if first.keys() & second.keys():  # Or else the keys were renamed, and go by their order.
            sizes = {name: max(first.get(name, 0), second.get(name, 0)) for name in first | second}
            registers = [Register(name, size) for name, size in sizes.items()]
    pairs = zip(sides, _shared_numbering(circuits), strict=True)
    models = [circuit.model(indices, registers) for circuit, indices in pairs]
    if len(circuits) == 2 and all(c.all_qubits() for c in circuits) and not _share_a_kind(circuits):
        models[0].notes = (
            "Their qubits are of different kinds, and were matched in sorted order.",
        )
    return models


class _Opened:
    """A circuit, opened up. Its numbering is settled later, together with the other side's."""

    def __init__(self, circuit: cirq.AbstractCircuit) -> None:
        self.circuit = circuit
        if any(qubit.dimension != 2 for qubit in circuit.all_qubits()):
            raise CqasmError("the circuit has qudits, and only qubits can be compared")
        self.records = Records()
        self._operations = [
            self._noted(operation, position)
            for position, moment in enumerate(circuit.moments)
            for operation in _flattened(moment.operations)
        ]

    def registers(self) -> list[Register]:
        """Return the bit registers that the circuit has on its own."""
        return self.records.layout(tags.declared(self.circuit.tags, "bit"))[0]

    def _noted(self, operation: cirq.Operation, position: int) -> _Operation:
        tests = [(test, slots_read(test, self.records)) for test in operation.classical_controls]
        bare = operation.without_classical_controls().untagged
        slots = range(0)
        if isinstance(bare.gate, cirq.MeasurementGate | cirq.PauliMeasurementGate):
            overwritten = tags.OVERWRITTEN in operation.tags
            slots = self.records.add(bare.gate.key, len(bare.qubits), overwritten=overwritten)
        return _Operation(bare, position, tests, slots)

    def model(self, indices: Mapping[cirq.Qid, int], registers: Sequence[Register]) -> Model:
        """Return what the circuit does. `registers` says where its keys belong, if it has them."""
        _, bits = self.records.layout(tags.declared(self.circuit.tags, "bit"), expected=registers)
        model = Model(engine="cirq", describe="moment {}".format)
        for operation, model.origin, tests, slots in self._operations:
            qubits, gate = [indices[qubit] for qubit in operation.qubits], operation.gate
            guard = all_of(cirq_predicate(*test, bits) for test in tests) if tests else TRUE
            if slots:
                for qubit, slot, turn in zip(qubits, slots, _turns(gate), strict=True):
                    model.measure(qubit, bits[slot], guard, turn)
            elif isinstance(gate, cirq.ResetChannel):
                model.add(Reset((qubits[0],), guard))
            elif len(qubits) <= 2:
                model.gate(
                    little_endian(cirq.unitary(operation if gate is None else gate)), qubits, guard
                )
            else:
                model.include(_unitary_model(operation), qubits, guard)
        return model.finish()


class _Operation(NamedTuple):
    bare: cirq.Operation
    moment: int
    tests: Sequence[tuple[cirq.Condition, Mapping[cirq.MeasurementKey, range]]]
    #: The record slots that it writes.
    slots: range


def _shared_numbering(circuits: Sequence[cirq.AbstractCircuit]) -> list[dict[cirq.Qid, int]]:
    """Number each circuit's qubits. Circuits on the same kind of qubit are numbered together."""
    if len(circuits) == 2 and _share_a_kind(circuits):
        everything = circuits[0].all_qubits() | circuits[1].all_qubits()
        return [number_qubits(cirq.Circuit(cirq.I.on_each(everything)))[0]] * 2
    return [number_qubits(circuit)[0] for circuit in circuits]


def _share_a_kind(circuits: Sequence[cirq.AbstractCircuit]) -> bool:
    first, second = ({type(qubit) for qubit in circuit.all_qubits()} for circuit in circuits)
    return not first.isdisjoint(second)


def _turns(gate: Any) -> list[Matrix | None]:
    """Return, for each measured qubit, the gate that makes its measurement a plain one."""
    if isinstance(gate, cirq.MeasurementGate):
        return [PAULI_X if inverted else None for inverted in gate.full_invert_mask()]
    observable = cirq.unitary(gate.observable())
    is_plain = observable[0, 0] == 1
    return [None if is_plain else np.linalg.eigh(observable)[1][:, ::-1].conj().T]


def _unitary_model(operation: cirq.Operation, depth: int = 0) -> Model:
    """Return a unitary operation on its own qubits."""
    limits.require("nesting", depth, "the circuit")
    operation, width, model = operation.untagged, len(operation.qubits), Model()
    if type(operation.gate) is cirq.ControlledGate and type(operation) is cirq.GateOperation:
        operation = operation.gate.on(*operation.qubits)
    if type(operation) is cirq.ControlledOperation:
        target = _unitary_model(operation.sub_operation, depth + 1)
        for values in sorted(set(operation.control_values.expand())):
            model.include(target.controlled(values), range(width))
        return model
    parts = None
    if isinstance(operation, cirq.CircuitOperation):
        require_unrollable(operation)
        parts = list(unroll(operation))
    elif width > CHECKED_QUBITS:
        parts = cirq.decompose_once(operation, None)
    positions = {qubit: position for position, qubit in enumerate(operation.qubits)}
    if parts is not None and all(positions.keys() >= set(part.qubits) for part in parts):
        for part in parts:
            model.include(_unitary_model(part, depth + 1), [positions[q] for q in part.qubits])
    elif width <= _WIDEST_MATRIX:
        model.gate(little_endian(cirq.unitary(operation)), range(width))
    else:
        raise CqasmError(f"the matrix of {quote(operation)} is too large to compare")
    return model


def _flattened(operations: Iterable[cirq.Operation], depth: int = 0) -> Iterator[cirq.Operation]:
    """Yield gates, resets and one-qubit measurements, under their classical controls."""
    limits.require("nesting", depth, "the circuit")
    for operation in operations:
        bare = opened(opened(operation.untagged).without_classical_controls().untagged)
        gate = bare.gate
        if isinstance(bare, cirq.CircuitOperation):
            require_unrollable(bare)
            parts: Iterable[cirq.Operation] | None = unroll(bare)
        elif type(gate) is cirq.IdentityGate or isinstance(gate, cirq.WaitGate):
            continue
        elif _is_elementary(bare):
            yield operation
            continue
        else:
            require_resolved(bare)
            is_noisy = isinstance(gate, cirq.MeasurementGate)
            parts = None if is_noisy else cirq.decompose_once(bare, None)
        if parts is None:
            kind = type(bare if gate is None else gate).__name__
            raise CqasmError(f"{quote(bare)}, a {kind}, is noise or opaque, and cannot be compared")
        for part in _flattened(parts, depth + 1):
            yield part.with_classical_controls(*operation.classical_controls)


def _is_elementary(operation: cirq.Operation) -> bool:
    gate = operation.gate
    if isinstance(gate, cirq.MeasurementGate):
        return not gate.confusion_map
    if isinstance(gate, cirq.PauliMeasurementGate):
        return gate.num_qubits() == 1
    return isinstance(gate, cirq.ResetChannel) or cirq.has_unitary(
        operation if gate is None else gate
    )
