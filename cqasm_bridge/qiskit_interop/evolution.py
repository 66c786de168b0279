"""The Hamiltonian of a `PauliEvolutionGate`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparseObservable, SparsePauliOp

from cqasm_bridge.ir.rotation import Matrix
from cqasm_bridge.synthesis.pauli import Term, plainly_commute

#: Each projector doubles the Paulis in a term.
_MAX_EXPANDED_PROJECTORS = 16


def commuting_terms(gate: PauliEvolutionGate) -> list[Term] | None:
    """Return terms that sum to the Hamiltonian and commute with each other, if there are such."""
    terms: list[Term] = [term for part in _parts(gate) for term in part.to_sparse_list()]
    if _all_commute(terms):
        return terms
    if any(_projectors(term) > _MAX_EXPANDED_PROJECTORS for term in terms):
        return None
    # Like terms may cancel, and projectors that do not commute one by one may do so as a whole.
    terms = _pauli_sum(gate).simplify(atol=0, rtol=0).to_sparse_list()
    return terms if _all_commute(terms) else None


def _pauli_sum(gate: PauliEvolutionGate) -> SparsePauliOp:
    """Return the Hamiltonian as one sum of Paulis."""
    return SparsePauliOp.sum(
        [
            SparsePauliOp.from_sparse_observable(part)
            if isinstance(part, SparseObservable)
            else part
            for part in _parts(gate)
        ]
    )


def evolution_matrix(gate: PauliEvolutionGate) -> Matrix:
    """Return exp(−itH)."""
    energies, states = np.linalg.eigh(_pauli_sum(gate).to_matrix())
    matrix: Matrix = states * np.exp(-1j * float(gate.time) * energies) @ states.conj().T
    return matrix


def _parts(gate: PauliEvolutionGate) -> list[Any]:
    return gate.operator if isinstance(gate.operator, list) else [gate.operator]


def _projectors(term: Term) -> int:
    return sum(letter not in "XYZ" for letter in term[0])


def _all_commute(terms: Sequence[Term]) -> bool:
    # Only a term that has another letter on a shared qubit can fail to commute.
    spelt = [dict(zip(qubits, letters, strict=True)) for letters, qubits, _ in terms]
    users: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, term in enumerate(spelt):
        rivals = {
            other
            for qubit, letter in term.items()
            for found, others in users[qubit].items()
            if found != letter
            for other in others
        }
        if not all(plainly_commute(term, spelt[other]) for other in rivals):
            return False
        for qubit, letter in term.items():
            users[qubit][letter].append(index)
    return True
