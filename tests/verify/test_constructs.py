"""Every construct of Qiskit and Cirq is modelled rightly, or refused by name.

A new class in either framework fails here until it gets an example.
"""

import cirq
import pytest
import sympy
from qiskit import circuit as qc
from qiskit.circuit.classical import expr, types

import cqasm_bridge as cb
from tests.support.programs import v3


def classes_under(base, package):
    found = {kind for child in base.__subclasses__() for kind in classes_under(child, package)}
    module = base.__module__
    is_core = module.partition(".")[0] == package and ".contrib" not in module
    return found | {base} if is_core and ".interop" not in module else found


def flip():
    body = qc.QuantumCircuit(1)
    body.x(0)
    return body


def flip_once():
    body = flip()
    body.break_loop()
    return body


ONE = expr.lift(1, types.Uint(2))
#: Each is an X.
CONTROL_FLOW = {
    qc.BoxOp: lambda: qc.BoxOp(flip()),
    qc.ForLoopOp: lambda: qc.ForLoopOp(range(3), None, flip()),
    qc.IfElseOp: lambda: qc.IfElseOp(expr.lift(False), qc.QuantumCircuit(1), flip()),
    qc.SwitchCaseOp: lambda: qc.SwitchCaseOp(ONE, [(0, qc.QuantumCircuit(1)), (1, flip())]),
    qc.WhileLoopOp: lambda: qc.WhileLoopOp(expr.lift(True), flip_once()),
}


def holding(operation):
    circuit = qc.QuantumCircuit(1)
    circuit.append(operation, [0])
    return circuit


@pytest.mark.parametrize(
    "kind", sorted(classes_under(qc.ControlFlowOp, "qiskit") - {qc.ControlFlowOp}, key=str)
)
def test_qiskits_control_flow(kind):
    circuit = holding(CONTROL_FLOW[kind]())
    assert cb.equivalent(circuit, flip())
    assert not cb.equivalent(circuit, v3("", 1))


def test_a_jump_outside_a_loop_and_variables_without_a_value():
    with pytest.raises(cb.CqasmError, match="'break_loop' stands outside"):
        cb.compare(flip_once(), flip())
    for declare, words in (
        (qc.QuantumCircuit.add_uninitialized_var, "'v' is read before it has a value"),
        (qc.QuantumCircuit.add_capture, "input variables"),
    ):
        circuit, variable = qc.QuantumCircuit(1), expr.Var.new("v", types.Bool())
        declare(circuit, variable)
        with circuit.if_test(variable):
            circuit.x(0)
        with pytest.raises(cb.CqasmError, match=words):
            cb.compare(circuit, flip())


C = qc.ClassicalRegister(3, "c")  # It holds 6.
Unary, Binary = expr.Unary.Op, expr.Binary.Op
#: An example with its value, or with the words that refuse it.
EXPRESSIONS = {
    "Var": lambda: (expr.lift(C), 6),
    "Value": lambda: (expr.lift(5), 5),
    "Cast": lambda: (expr.cast(C, types.Uint(2)), 2),
    "Index": lambda: (expr.index(C, expr.cast(C, types.Uint(2))), 1),
    "Stretch": lambda: (expr.less(expr.Stretch.new("gap"), qc.Duration.dt(1)), "gap"),
    "BIT_NOT": lambda: (expr.bit_not(C), 1),
    "LOGIC_NOT": lambda: (expr.logic_not(C), 0),
    "NEGATE": lambda: (expr.less(expr.negate(expr.lift(1.5)), 0.0), "NEGATE"),
    "BIT_AND": lambda: (expr.bit_and(C, 3), 2),
    "BIT_OR": lambda: (expr.bit_or(C, 3), 7),
    "BIT_XOR": lambda: (expr.bit_xor(C, 3), 5),
    "LOGIC_AND": lambda: (expr.logic_and(C, C[0]), 0),
    "LOGIC_OR": lambda: (expr.logic_or(C, C[0]), 1),
    "EQUAL": lambda: (expr.equal(C, 6), 1),
    "NOT_EQUAL": lambda: (expr.not_equal(C, 6), 0),
    "LESS": lambda: (expr.less(C, 6), 0),
    "LESS_EQUAL": lambda: (expr.less_equal(C, 6), 1),
    "GREATER": lambda: (expr.greater(C, 6), 0),
    "GREATER_EQUAL": lambda: (expr.greater_equal(C, 6), 1),
    "SHIFT_LEFT": lambda: (expr.shift_left(C, 1), 4),
    "SHIFT_RIGHT": lambda: (expr.shift_right(C, 1), 3),
    "ADD": lambda: (expr.add(C, 3), 1),
    "SUB": lambda: (expr.sub(C, 7), 7),
    "MUL": lambda: (expr.mul(C, 3), "MUL"),
    "DIV": lambda: (expr.div(C, 3), "DIV"),
}
NODES = classes_under(expr.Expr, "qiskit") - {expr.Expr, expr.Unary, expr.Binary}


@pytest.mark.parametrize(
    "name", sorted([kind.__name__ for kind in NODES] + [op.name for op in (*Unary, *Binary)])
)
def test_qiskits_expressions(name):
    node, expected = EXPRESSIONS[name]()
    circuit = qc.QuantumCircuit(qc.QuantumRegister(1), C)
    circuit.store(C, expr.lift(6, types.Uint(3)))
    plain = circuit.copy()
    plain.x(0)
    for identifier in expr.iter_identifiers(node):
        if isinstance(identifier, expr.Stretch):
            circuit.add_stretch(identifier)
    if isinstance(node.type, types.Bool):
        condition = node if expected else expr.logic_not(node)
    else:
        condition = expr.equal(node, 0 if isinstance(expected, str) else expected)
    with circuit.if_test(condition):
        circuit.x(0)
    if isinstance(expected, str):
        with pytest.raises(cb.CqasmError, match=f"{expected}|not made of bits"):
            cb.compare(circuit, plain)
    else:
        assert cb.equivalent(circuit, plain)


A, B = cirq.LineQubit.range(2)
#: Each is an X on B, once A is 1 and measured as "m".
OPERATIONS = {
    cirq.GateOperation: cirq.XPowGate().on(B),
    cirq.TaggedOperation: cirq.X(B).with_tags("mine"),
    cirq.ControlledOperation: cirq.ControlledOperation([A], cirq.X(B)),
    cirq.ClassicallyControlledOperation: cirq.X(B).with_classical_controls("m"),
    cirq.CircuitOperation: cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(B)), repetitions=3),
    cirq.PauliString: cirq.X(B) * cirq.Z(A),
    cirq.SingleQubitPauliStringGateOperation: cirq.X(B),
    cirq.PauliStringPhasor: cirq.PauliStringPhasor(cirq.X(B) * cirq.Z(A)),
}
REFUSED = set()
if hasattr(cirq, "If"):  # Cirq 1.8. tests/environments/test_newest_cirq.py has the refusals.
    REFUSED = {cirq.While, cirq.SetVariable}
    OPERATIONS[cirq.If] = cirq.If("m", cirq.X(B))
    OPERATIONS[cirq.CallFunctionOperation] = cirq.CallFunctionOperation(
        cirq.CircuitFunction("flip", cirq.Circuit(cirq.X(B)))
    )
ABSTRACT = {cirq.Operation, cirq.PauliStringGateOperation, cirq.Condition}
KEY = cirq.MeasurementKey("m")
CONDITIONS = {
    cirq.KeyCondition: cirq.KeyCondition(KEY),
    cirq.BitMaskKeyCondition: cirq.BitMaskKeyCondition(KEY, target_value=1, equal_target=True),
    cirq.SympyCondition: cirq.SympyCondition(sympy.Symbol("m") > 0),
}


def after_a_one(*operations):
    return cirq.Circuit(cirq.reset(A), cirq.X(A), cirq.measure(A, key="m"), operations)


@pytest.mark.parametrize(
    "kind",
    sorted(
        classes_under(cirq.Operation, "cirq").union(classes_under(cirq.Condition, "cirq"))
        - ABSTRACT
        - REFUSED,
        key=str,
    ),
)
def test_cirqs_operations_and_conditions(kind):
    is_condition = issubclass(kind, cirq.Condition)
    example = CONDITIONS[kind] if is_condition else OPERATIONS[kind]
    assert type(example) is kind
    circuit = after_a_one(cirq.X(B).with_classical_controls(example) if is_condition else example)
    assert cb.equivalent(circuit, after_a_one(cirq.X(B)))
    assert not cb.equivalent(circuit, after_a_one(cirq.I(B)))


class Opaque(cirq.Operation):
    qubits = (B,)

    def with_qubits(self, *_):
        return self


class FirstRecord(cirq.Condition):
    keys, qasm = (KEY,), ""

    def replace_key(self, *_):
        return self

    def resolve(self, classical_data):
        return classical_data.get_int(KEY, 0) == 1


def test_a_users_own_operation_and_condition():
    with pytest.raises(cb.CqasmError, match="a Opaque, is noise or opaque"):
        cb.compare(after_a_one(Opaque()), after_a_one())
    flipped = cirq.X(B).with_classical_controls(FirstRecord())
    assert cb.equivalent(after_a_one(flipped), after_a_one(cirq.X(B)))
    twice = after_a_one(cirq.X(A), cirq.measure(A, key="m"), flipped)
    for call in (cb.from_cirq, lambda circuit: cb.compare(circuit, circuit)):
        with pytest.raises(cb.CqasmError, match="which record of 'm' a 'FirstRecord' reads"):
            call(twice)
