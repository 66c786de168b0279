"""The checker notices a fault in any converter's tables, so it cannot be leaning on them."""

import math
from functools import partial

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.circuit.classical import expr
from qiskit.quantum_info import SparsePauliOp

import cqasm_bridge as cb
from cqasm_bridge.cirq_interop import conditions as cirq_conditions
from cqasm_bridge.cirq_interop import gate_import, numbering, subcircuits
from cqasm_bridge.cirq_interop import gates as cirq_gates
from cqasm_bridge.ir.gates import Action
from cqasm_bridge.ir.rotation import X_AXIS, Z_AXIS
from cqasm_bridge.qiskit_interop import conditions as qiskit_conditions
from cqasm_bridge.qiskit_interop import evolution, exporter, standard, standard_import
from cqasm_bridge.qiskit_interop import gates as qiskit_gates
from tests.support.programs import v1, v3

A, B, C = cirq.LineQubit.range(3)


def in_table(table, key, value):
    return lambda patch: patch.setitem(table, key, value)


def in_function(function, wrong):
    """Replace the code itself, so that whoever has imported the function gets the fault too."""
    return lambda patch: patch.setattr(function, "__code__", wrong.__code__)


def turned_round(gate):
    """Return a two-qubit gate with its operands exchanged."""
    return cirq.MatrixGate(cirq.Circuit(gate(B, A)).unitary())


def backwards(name):
    return lambda qubits, params: standard.maker(name)(qubits[::-1], params)


def caught_by(monkeypatch, plant, check):
    """Return the engines that see a mismatch with the fault, and none without it."""
    assert check().ok
    plant(monkeypatch)
    return [row.engine for row in check().comparisons if not row.ok]


EXPORTS = {
    "aer: sign": (
        in_table(qiskit_gates.SPECIAL_ANGLES, "MS", ("rxx", (math.pi / 2,), 0.0)),
        v3("MS q[0], q[1]"),
    ),
    "aer: sign of a phase": (
        in_table(qiskit_gates.SPECIAL_ANGLES, "Y90", ("ry", (math.pi / 2,), -math.pi / 4)),
        v3("Y90 q[0]"),
    ),
    "aer: axis": (in_table(qiskit_gates.CONTROLLED, (1, "Rx"), "cry"), v3("ctrl.Rx(1) q[0], q[1]")),
    "aer: operand order": (
        in_table(exporter._MAKERS, "CY", backwards("cy")),
        v3("CY q[0], q[1]"),
    ),
    "aer: control value": (
        in_function(
            qiskit_conditions.to_qiskit_condition, lambda _, circuit: (circuit.clbits[0], 0)
        ),
        v1("measure q[0]\nc-x b[0], q[1]"),
    ),
    "cirq: sign": (
        in_table(cirq_gates.FIXED, (0, "ISWAP"), cirq.ISWAP_INV),
        v3("ISWAP q[0], q[1]"),
    ),
    "cirq: sign of an angle": (
        in_table(cirq_gates.ROTATIONS, "Rz", lambda rads: cirq.rz(-rads)),
        v3("Rz(0.3) q[0]"),
    ),
    "cirq: operand order": (
        in_table(cirq_gates.POWERS, (1, X_AXIS), lambda exponent: turned_round(cirq.CX**exponent)),
        v3("CNOT q[0], q[1]"),
    ),
    "cirq: control value": (
        in_table(
            cirq_gates.POWERS,
            (1, Z_AXIS),
            lambda exponent: cirq.ControlledGate(cirq.Z**exponent, control_values=[0]),
        ),
        v3("CZ q[0], q[1]"),
    ),
    "cirq: tested value": (
        in_function(
            cirq_conditions._bit_is,
            lambda place, _: cirq.BitMaskKeyCondition(place.key, equal_target=True),
        ),
        v1("measure q[0]\nc-x b[0], q[1]"),
    ),
}


@pytest.mark.parametrize("fault", EXPORTS)
def test_cross_check_catches_a_fault_in_an_exporter(fault, monkeypatch):
    plant, text = EXPORTS[fault]
    assert caught_by(monkeypatch, plant, partial(cb.cross_check, text)) == [fault.split(":")[0]]


def of(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def with_a_comparison():
    circuit = QuantumCircuit(3, 2)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test(expr.less(circuit.cregs[0], 2)):
        circuit.x(2)
    return circuit


IMPORTS = {
    "aer: sign": (
        in_table(standard_import._ACTIONS, "cs", lambda: Action(1, "Sdag")),
        of(lib.CSGate()),
    ),
    "aer: sign of an evolution": (
        in_function(evolution._parts, lambda gate: [-gate.operator]),
        of(lib.PauliEvolutionGate(SparsePauliOp(["XY", "ZI"], [0.3, 0.4]), 0.7)),
    ),
    "aer: operand order": (
        in_function(
            standard.control_values,
            lambda source: [source.ctrl_state >> digit & 1 for digit in (3, 2, 1, 0)],
        ),
        of(lib.MCXGate(4, ctrl_state=1)),
    ),
    "aer: control value": (
        in_function(standard.control_values, lambda source: [1] * source.num_ctrl_qubits),
        of(lib.MCXGate(5, ctrl_state=6)),
    ),
    "aer: comparison": (in_table(qiskit_conditions._SIGNS, "LESS", "<="), with_a_comparison()),
    "cirq: axis": (
        in_table(gate_import.ROTATION_NAMES, cirq.Rx, "Ry"),
        cirq.Circuit(cirq.rx(1)(A)),
    ),
    "cirq: controlled gate": (
        in_table(gate_import._POWER_KINDS, cirq.CXPowGate, (1, Z_AXIS)),
        cirq.Circuit(cirq.CX(A, B)),
    ),
    "cirq: operand order": (
        in_function(gate_import.little_endian, lambda matrix: np.asarray(matrix, dtype=complex)),
        cirq.Circuit(cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=1))(A, B, C)),
    ),
    "cirq: order in a subcircuit": (
        in_function(
            subcircuits.unroll,
            lambda operation: (yield from [*operation.mapped_circuit().all_operations()][::-1]),
        ),
        cirq.Circuit(cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(A), cirq.T(A)))),
    ),
    "cirq: order of a record": (
        in_function(
            numbering.Records.find, lambda self, key, _: self._by_key[str(key)][-1].slots[::-1]
        ),
        cirq.Circuit(
            cirq.measure(A, B, key="m"),
            cirq.X(C).with_classical_controls(
                cirq.BitMaskKeyCondition("m", target_value=1, equal_target=True)
            ),
        ),
    ),
}


@pytest.mark.filterwarnings("ignore:an evolution gate")
@pytest.mark.parametrize("fault", IMPORTS)
def test_cross_check_catches_a_fault_in_an_importer(fault, monkeypatch):
    plant, circuit = IMPORTS[fault]
    engine = fault.split(":")[0]

    def check():
        if engine == "aer":
            return cb.cross_check(cb.from_qiskit(circuit), qiskit=circuit)
        return cb.cross_check(cb.from_cirq(circuit), cirq=circuit)

    assert caught_by(monkeypatch, plant, check) == [engine]
