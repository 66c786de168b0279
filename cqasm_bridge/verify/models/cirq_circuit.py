"""A Cirq circuit as a model, by Cirq's own matrices and decompositions, never our importer."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.frameworks import is_instance
from cqasm_bridge.ir.parameters import listing
from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.simulator.matching import CHECKED_QUBITS
from cqasm_bridge.verify.models.cirq_conditions import cirq_predicate
from cqasm_bridge.verify.models.cirq_records import BitsByName, History, Record, bits_by_name
from cqasm_bridge.verify.models.cirq_subcircuits import is_subcircuit, unrolled
from cqasm_bridge.verify.models.model import Model
from cqasm_bridge.verify.models.predicates import TRUE, all_of
from cqasm_bridge.verify.models.primitives import PAULI_X, Reset

_WIDEST_MATRIX = 12


def cirq_models(circuits: Sequence[cirq.AbstractCircuit], bits: BitsByName) -> list[Model]:
    """Return the models of one or two circuits. `bits` are those of the other side."""
    sides = [_FlatCircuit(circuit) for circuit in circuits]
    if len(sides) == 2:
        first, second = (side.history.register_sizes() for side in sides)
        if first.keys() & second.keys():  # Or else the keys were renamed, and go by their order.
            sizes = {name: max(first.get(name, 0), second.get(name, 0)) for name in first | second}
            bits = bits_by_name(sizes)
    pairs = zip(sides, _shared_numbering(circuits), strict=True)
    models = [side.model(indices, bits) for side, indices in pairs]
    if len(circuits) == 2 and all(c.all_qubits() for c in circuits) and not _share_a_kind(circuits):
        models[0].notes = (
            "Their qubits are of different kinds, and were matched in sorted order.",
        )
    return models


class _FlatCircuit:
    """A circuit without subcircuits. Its qubits and bits are numbered with the other side's."""

    def __init__(self, circuit: cirq.AbstractCircuit) -> None:
        if any(qubit.dimension != 2 for qubit in circuit.all_qubits()):
            raise CqasmError("the circuit has qudits, and only qubits can be compared")
        self.history = History(circuit.tags)
        self._operations = [
            self._with_records(operation, position)
            for position, moment in enumerate(circuit.moments)
            for operation in _flattened(moment.operations)
        ]

    def _with_records(self, operation: cirq.Operation, position: int) -> _Operation:
        tests = [(test, self.history.read_by(test)) for test in operation.classical_controls]
        bare = operation.without_classical_controls().untagged
        measures = isinstance(bare.gate, cirq.MeasurementGate | cirq.PauliMeasurementGate)
        return _Operation(
            bare, position, tests, self.history.record(operation) if measures else None
        )

    def model(self, indices: Mapping[cirq.Qid, int], bits: BitsByName) -> Model:
        """Return what the circuit does. `bits` says where its keys belong, if it has them."""
        self.history.assign_bits(bits)
        model = Model(engine="cirq", describe="moment {}".format)
        for operation, model.origin, tests, record in self._operations:
            qubits, gate = [indices[qubit] for qubit in operation.qubits], operation.gate
            guard = all_of(cirq_predicate(*test) for test in tests) if tests else TRUE
            if record:
                for qubit, bit, turn in zip(qubits, record.bits, _turns(gate), strict=True):
                    model.measure(qubit, bit, guard, turn)
            elif isinstance(gate, cirq.ResetChannel):
                model.add(Reset((qubits[0],), guard))
            elif len(qubits) <= 2:
                model.gate(_matrix_of(operation if gate is None else gate), qubits, guard)
            else:
                model.include(_unitary_model(operation), qubits, guard)
        return model.finish()


class _Operation(NamedTuple):
    bare: cirq.Operation
    moment: int
    tests: Sequence[tuple[cirq.Condition, Mapping[cirq.MeasurementKey, Record]]]
    record: Record | None


def _shared_numbering(circuits: Sequence[cirq.AbstractCircuit]) -> list[dict[cirq.Qid, int]]:
    """Number each circuit's qubits. Circuits on the same kind of qubit are numbered together."""
    if len(circuits) == 2 and _share_a_kind(circuits):
        return [_numbered(circuits[0].all_qubits() | circuits[1].all_qubits())] * 2
    return [_numbered(circuit.all_qubits()) for circuit in circuits]


def _numbered(qubits: Collection[Any]) -> dict[cirq.Qid, int]:
    """Qubits on a line keep their numbers. Any others are counted in sorted order."""
    for qubit in filter(cirq.is_parameterized, qubits):
        raise CqasmError(f"the qubit {quote(qubit)} is a variable, and cannot be compared")
    if all(isinstance(qubit, cirq.LineQubit | cirq.LineQid) and qubit.x >= 0 for qubit in qubits):
        numbers = {qubit: int(qubit.x) for qubit in qubits}
    else:
        numbers = {qubit: number for number, qubit in enumerate(sorted(qubits))}
    limits.require("qubits", max(numbers.values(), default=0) + 1, "the circuit")
    return numbers


def _matrix_of(operation: cirq.Operation | cirq.Gate) -> Matrix:
    """Return Cirq's matrix with its first qubit as the lowest bit, as a model has it."""
    matrix = cirq.unitary(operation)
    if len(matrix) <= 2:
        return matrix
    order = np.arange(len(matrix)).reshape([2] * (len(matrix).bit_length() - 1)).T.ravel()
    return matrix[order][:, order]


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
    if is_subcircuit(operation):
        parts = unrolled(operation)
    elif width > CHECKED_QUBITS:
        parts = cirq.decompose_once(operation, None)
    positions = {qubit: position for position, qubit in enumerate(operation.qubits)}
    if parts is not None and all(positions.keys() >= set(part.qubits) for part in parts):
        for part in parts:
            model.include(_unitary_model(part, depth + 1), [positions[q] for q in part.qubits])
    elif width <= _WIDEST_MATRIX:
        model.gate(_matrix_of(operation), range(width))
    else:
        raise CqasmError(f"the matrix of {quote(operation)} is too large to compare")
    return model


def _flattened(operations: Iterable[cirq.Operation], depth: int = 0) -> Iterator[cirq.Operation]:
    """Yield gates, resets and one-qubit measurements, under their classical controls."""
    limits.require("nesting", depth, "the circuit")
    for operation in operations:
        for name in ("While", "SetVariable"):  # They came with Cirq 1.8.
            if is_instance(operation.untagged, "cirq", name):
                raise CqasmError(f"cirq.{name} cannot be compared")
        bare = operation.untagged.without_classical_controls().untagged
        gate = bare.gate
        if is_subcircuit(bare):
            parts: Iterable[cirq.Operation] | None = unrolled(bare)
        elif type(gate) is cirq.IdentityGate or isinstance(gate, cirq.WaitGate):
            continue
        elif _is_elementary(bare):
            yield operation
            continue
        elif names := sorted(cirq.parameter_names(bare)):
            raise CqasmError(f"the circuit has unbound parameters: {listing(names)}")
        else:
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
