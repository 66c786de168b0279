"""Conditions on bits, to and from Qiskit's `if_test` conditions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from qiskit.circuit import ClassicalRegister, Clbit, QuantumCircuit
from qiskit.circuit.classical import expr, types

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, quote
from cqasm_bridge.ir.comparisons import Number, comparison, number_of_bits, number_of_value
from cqasm_bridge.ir.conditions import (
    NEVER,
    BitTest,
    Condition,
    Negation,
    ParityTest,
    RangeTest,
    Test,
    conjunction,
    disjunction,
    exclusive_or,
    negation,
)

#: Each of Qiskit's comparisons, by the name of its operator.
_SIGNS = {
    "EQUAL": "==",
    "NOT_EQUAL": "!=",
    "LESS": "<",
    "LESS_EQUAL": "<=",
    "GREATER": ">",
    "GREATER_EQUAL": ">=",
}
_BITWISE: dict[str, Callable[..., Condition]] = {
    **dict.fromkeys(("BIT_AND", "LOGIC_AND"), conjunction),
    **dict.fromkeys(("BIT_OR", "LOGIC_OR"), disjunction),
    "BIT_XOR": exclusive_or,
}
#: Aer gets the value of a wider register wrong, silently, so that is tested bit by bit.
_WIDEST_NUMBER = 32
#: What an `if_test` takes.
QiskitCondition: TypeAlias = "expr.Expr | tuple[Clbit | ClassicalRegister, int]"


def to_qiskit_condition(condition: Condition, circuit: QuantumCircuit) -> QiskitCondition:
    """Return a bit or a register with its value where that says it all, or else an expression."""
    match condition:
        case (BitTest(bits, value, equal=True),):
            clbits = [circuit.clbits[bit] for bit in bits]
            if len(clbits) == 1:
                return clbits[0], value
            for register in circuit.cregs:
                if len(register) == len(clbits) <= _WIDEST_NUMBER and list(register) == clbits:
                    return register, value
    return _conjunction(condition, circuit)


def _conjunction(condition: Condition, circuit: QuantumCircuit) -> expr.Expr:
    return _balanced(expr.logic_and, [_expression(test, circuit) for test in condition])


def _balanced(join: Callable[..., expr.Expr], terms: Sequence[expr.Expr]) -> expr.Expr:
    """Join terms in a shallow tree: Qiskit walks an expression by recursion."""
    if len(terms) < 2:
        return terms[0] if terms else expr.lift(True)
    half = (len(terms) + 1) // 2
    return join(_balanced(join, terms[:half]), _balanced(join, terms[half:]))


def _expression(test: Test, circuit: QuantumCircuit) -> expr.Expr:
    if isinstance(test, Negation):
        return expr.logic_not(_conjunction(test.condition, circuit))
    if isinstance(test, RangeTest):
        return _range_expression(test, circuit)
    terms = [expr.lift(circuit.clbits[bit]) for bit in test.bits]
    if isinstance(test, ParityTest):
        found = _balanced(expr.bit_xor, terms)
        return found if test.odd else expr.logic_not(found)
    terms = [term if test.value >> i & 1 else expr.logic_not(term) for i, term in enumerate(terms)]
    found = _balanced(expr.logic_and, terms)
    return found if test.equal else expr.logic_not(found)


def _range_expression(test: RangeTest, circuit: QuantumCircuit) -> expr.Expr:
    """Compare a register, masked if need be, where the bits lie in one and in its order."""
    clbits = [circuit.clbits[bit] for bit in test.bits]
    for register, _ in circuit.find_bit(clbits[0]).registers:
        places = [place for place, bit in enumerate(register) if bit in clbits]
        if len(register) <= _WIDEST_NUMBER and [register[place] for place in places] == clbits:
            mask = sum(1 << place for place in places)
            bound = sum((test.bound >> rank & 1) << place for rank, place in enumerate(places))
            number = register if len(places) == len(register) else expr.bit_and(register, mask)
            return (expr.less if test.below else expr.greater_equal)(number, bound)
    return _conjunction(test.in_bit_tests(), circuit)


def from_qiskit_condition(condition: QiskitCondition, circuit: QuantumCircuit) -> Condition:
    """Return the tests on the circuit's bits that a Qiskit condition makes."""
    if isinstance(condition, tuple):
        target, value = condition
        return comparison("==", _number(target, circuit), number_of_value(int(value)))
    digits = _number(condition, circuit)
    return digits[0] if len(digits) == 1 else disjunction(*digits)


def _chained_operands(node: expr.Binary) -> list[expr.Expr]:
    """Return the operands of a chain of one operator, which may be too long to recurse into."""
    operands, pending = [], [node]
    while pending:
        part = pending.pop()
        if isinstance(part, expr.Binary) and part.op == node.op:
            pending += [part.right, part.left]
        else:
            operands.append(part)
    return operands


def _number(node: expr.Expr, circuit: QuantumCircuit) -> Number:
    if isinstance(node, expr.Var) and not node.standalone:
        node = node.var
    if isinstance(node, Clbit | ClassicalRegister):
        bits = [node] if isinstance(node, Clbit) else node
        return number_of_bits(circuit.find_bit(bit).index for bit in bits)
    digits = _digits(node, circuit) if isinstance(node.type, types.Bool | types.Uint) else None
    if digits is None:
        raise CqasmError(
            f"the condition uses {quote(node)}",
            hint="conditions compare bits and registers, masked or shifted, and join the results",
        )
    width = getattr(node.type, "width", 1)
    limits.require("bits", width, "the condition")
    return [*digits, *[NEVER] * width][:width]


def _digits(node: expr.Expr, circuit: QuantumCircuit) -> Number | None:
    """Return the value of an expression before it is cut to its width, if it has one here."""
    if isinstance(node, expr.Value):
        return number_of_value(int(node.value))
    if isinstance(node, expr.Cast):
        is_test = isinstance(node.type, types.Bool)
        operand = _number(node.operand, circuit)
        return [disjunction(*operand)] if is_test else operand
    if isinstance(node, expr.Index) and isinstance(node.index, expr.Value):
        return _number(node.target, circuit)[node.index.value :]
    name = node.op.name if isinstance(node, expr.Unary | expr.Binary) else ""
    if name in ("BIT_NOT", "LOGIC_NOT"):
        return [negation(digit) for digit in _number(node.operand, circuit)]
    if name in _BITWISE:
        operands = [_number(operand, circuit) for operand in _chained_operands(node)]
        return [_BITWISE[name](*column) for column in zip(*operands, strict=True)]
    if name in _SIGNS:
        return [comparison(_SIGNS[name], _number(node.left, circuit), _number(node.right, circuit))]
    if name.startswith("SHIFT") and isinstance(node.right, expr.Value):
        digits = _number(node.left, circuit)
        distance = min(node.right.value, len(digits))
        return digits[distance:] if name == "SHIFT_RIGHT" else [*[NEVER] * distance, *digits]
    return None
