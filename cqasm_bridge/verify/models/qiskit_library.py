"""What Qiskit's library operations are made of, found without the help of our converters."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.quantum_info import SparseObservable, SparsePauliOp, random_statevector
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import HighLevelSynthesis

from cqasm_bridge.simulator.matching import CHECKED_QUBITS

#: Paulis and projectors, the qubits that they act on, and a weight.
Term = tuple[str, Sequence[int], Any]

_STANDARD_CLASSES = frozenset(
    kind
    for gate in library.get_standard_gate_name_mapping().values()
    if isinstance(gate, qc.Gate)
    for kind in (gate.base_class, type(gate))  # A gate without parameters has a singleton class.
)
_MULTI_CONTROLLED_X = (library.MCXGate, library.C3XGate, library.C4XGate)
_MULTI_CONTROLLED_PHASE = (library.MCPhaseGate, library.MCU1Gate)
#: Qiskit synthesises a controlled matrix only to within this.
_SYNTHESIS_ERROR = 1e-3
#: A term with more projectors than this is too many Paulis to write out.
_MAX_PROJECTORS = 16


def is_standard(operation: qc.Operation) -> bool:
    """Tell whether a gate is one of Qiskit's standard ones, and no subclass of a user's."""
    return type(operation) in _STANDARD_CLASSES


def _offers_matrix(operation: qc.Operation) -> bool:
    """Tell whether an operation can give its matrix without its definition."""
    method = getattr(type(operation), "to_matrix", qc.Gate.to_matrix)
    return hasattr(operation, "__array__") or method is not qc.Gate.to_matrix


def goes_by_its_matrix(operation: qc.Operation) -> bool:
    """Tell whether to take the matrix, as `Operator` does. A wide gate's definition is cheaper."""
    if not _offers_matrix(operation):
        return False
    is_wide = operation.num_qubits > CHECKED_QUBITS
    if not is_wide or isinstance(operation, library.UnitaryGate) or _was_reversed(operation):
        return True
    return not body_of(operation)


def _was_reversed(operation: qc.Operation) -> bool:
    """`reverse_ops` renames a gate and reverses its definition, but changes nothing else."""
    return "_reverse" in operation.name


def is_base_under_controls(gate: Any) -> bool:
    """Tell whether a gate is its `base_gate` under its controls, and nothing more."""
    kind = getattr(gate, "base_class", None)
    if kind not in (qc.ControlledGate, *_MULTI_CONTROLLED_X, *_MULTI_CONTROLLED_PHASE):
        return False
    base = gate.base_gate
    if base is None or gate.num_qubits != gate.num_ctrl_qubits + base.num_qubits:
        return False
    is_matrix = base.base_class is library.UnitaryGate
    if _was_reversed(gate) or not (is_matrix or (is_standard(base) and len(base.params) < 4)):
        return False
    if kind in _MULTI_CONTROLLED_X or gate.num_qubits > CHECKED_QUBITS or gate.definition is None:
        return True
    # Anyone can make a bare `ControlledGate`, so a narrow one goes by its definition.
    return (is_matrix or kind is not qc.ControlledGate) and _definition_is_current(gate)


def _definition_is_current(gate: qc.ControlledGate) -> bool:
    """A definition is cached, and outlives a change of the gate's parameters."""
    state = random_statevector(2**gate.num_qubits, seed=1)
    expected = state.data.reshape(-1, 2**gate.num_ctrl_qubits).copy()
    expected[:, gate.ctrl_state] = gate.base_gate.to_matrix() @ expected[:, gate.ctrl_state]
    error = np.linalg.norm(state.evolve(gate).data - expected.ravel())
    return bool(error < _SYNTHESIS_ERROR)


def control_values(source: qc.ControlledGate | qc.ControlModifier) -> list[int]:
    """Return the value that each control must have, the first control first."""
    digits = format(source.ctrl_state, "b").zfill(source.num_ctrl_qubits)
    return [int(digit) for digit in reversed(digits)][: source.num_ctrl_qubits]


def body_of(operation: qc.Operation) -> qc.QuantumCircuit | None:
    """Return a circuit that does what the operation does, if there is one."""
    if isinstance(operation, library.WeightedSumGate):
        return _adder(operation)
    if (definition := getattr(operation, "definition", None)) is not None:
        return definition
    if _offers_matrix(operation):
        return None
    circuit = qc.QuantumCircuit(operation.num_qubits, operation.num_clbits)
    # IBM's devices have their own kinds of measurement and reset, which go by name.
    shape = None if isinstance(operation, qc.Gate) else (circuit.num_qubits, circuit.num_clbits)
    if shape == (1, 1) and operation.name.startswith("measure_"):
        circuit.measure(0, 0)
        if operation.name.startswith("measure_reset"):
            circuit.reset(0)
        return circuit
    if shape == (1, 0) and operation.name.startswith("reset_"):
        circuit.reset(0)
        return circuit
    if type(operation) is qc.Gate or type(operation) is qc.Instruction:
        return None  # A synthesis plugin would take it for whatever has its name.
    circuit.append(operation, circuit.qubits, circuit.clbits)
    try:
        synthesised = HighLevelSynthesis(qubits_initially_zero=False)(circuit)
    except TranspilerError:
        return None
    return None if synthesised.get_instructions(operation.name) else synthesised


def _adder(gate: library.WeightedSumGate) -> qc.QuantumCircuit:
    """Add in the Fourier basis, where a sum is a phase on each qubit."""
    circuit = qc.QuantumCircuit(gate.num_qubits)
    total = circuit.qubits[gate.num_state_qubits :]
    fourier = library.QFTGate(len(total)).definition
    circuit.compose(fourier, total, inplace=True)
    for (source, weight), (place, qubit) in product(enumerate(gate.params), enumerate(total)):
        period = 2 ** (len(total) - place)
        circuit.cp(2 * np.pi * (int(weight) % period) / period, source, qubit)
    return circuit.compose(fourier.inverse(), total)


def hamiltonian_of(gate: library.PauliEvolutionGate) -> SparsePauliOp:
    """Return the operator under which a gate evolves, in Paulis alone."""
    observable = SparseObservable.from_sparse_list(terms_of_hamiltonian(gate), gate.num_qubits)
    return SparsePauliOp.from_sparse_observable(observable)


def independent_terms(gate: library.PauliEvolutionGate) -> Sequence[Term] | None:
    """Return the Hamiltonian as terms whose order does not matter, or None if it has none."""
    terms = terms_of_hamiltonian(gate)
    if _commute(terms):
        return terms
    if max(len(letters) - sum(map(letters.count, "XYZ")) for letters, _, _ in terms) > (
        _MAX_PROJECTORS
    ):
        return None
    paulis: list[Term] = hamiltonian_of(gate).simplify(atol=0, rtol=0).to_sparse_list()
    return paulis if _commute(paulis) else None


def terms_of_hamiltonian(gate: library.PauliEvolutionGate) -> list[Term]:
    """Return the terms of a gate's operator, or of all its operators."""
    groups = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    return [term for group in groups for term in group.to_sparse_list()]


def _commute(terms: Sequence[Term]) -> bool:
    """Tell whether every two terms commute, qubit by qubit."""
    on_qubit: dict[int, dict[str, list[int]]] = defaultdict(dict)
    for number, (letters, qubits, _) in enumerate(terms):
        signs: dict[int, list[int | None]] = defaultdict(list)
        for letter, qubit in zip(letters, qubits, strict=True):
            for other, earlier_terms in on_qubit[qubit].items():
                for earlier in earlier_terms if other != letter else ():
                    signs[earlier].append(_exchange_signs()[letter, other])
            on_qubit[qubit].setdefault(letter, []).append(number)
        for found in signs.values():
            if 0 not in found and (None in found or found.count(-1) % 2):
                return False
    return True


@cache
def _exchange_signs() -> Mapping[tuple[str, str], int | None]:
    """For each two letters: 0 if AB = BA = 0, s if AB = s·BA, and otherwise None."""
    matrices = {
        letter: SparsePauliOp.from_sparse_observable(SparseObservable(letter)).to_matrix()
        for letter in "XYZ01+-rl"
    }
    return {
        (first, second): next((s for s in (0, 1, -1) if np.allclose(a @ b, s * b @ a)), None)
        for (first, a), (second, b) in product(matrices.items(), repeat=2)
    }
