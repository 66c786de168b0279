"""What a Cirq JSON file may hold.

Cirq's reader calls whatever a file names with whatever it gives, and sympy evaluates a string as
Python wherever it expects an expression. So types go by list, and so do the fields that hold text.
"""

from __future__ import annotations

import ast
import json
from typing import Any

from cqasm_bridge import limits
from cqasm_bridge.errors import CqasmError, quote

_CIRCUITS = """
    Circuit FrozenCircuit Moment GateOperation TaggedOperation ControlledOperation CircuitOperation
    ClassicallyControlledOperation SingleQubitPauliStringGateOperation PauliString PauliStringPhasor
    MutablePauliString ProductOfSums SumOfProducts MeasurementKey KeyCondition BitMaskKeyCondition
    SympyCondition ParamResolver Duration CliffordTableau RoutingSwapTag VirtualTag VAL REF
    LineQubit LineQid GridQubit GridQid NamedQubit NamedQid NoIdentifierQubit _QubitAsQid
"""
_GATES = """
    _PauliX _PauliY _PauliZ XPowGate YPowGate ZPowGate HPowGate Rx Ry Rz IdentityGate PhasedXPowGate
    PhasedXZGate QasmUGate CXPowGate CYPowGate CZPowGate CNotPowGate CCXPowGate CCYPowGate
    CCZPowGate CCNotPowGate CSwapGate SwapPowGate ISwapPowGate PhasedISwapPowGate XXPowGate
    YYPowGate ZZPowGate cirq.MSGate FSimGate PhasedFSimGate PauliInteractionGate ControlledGate
    ParallelGate MatrixGate DiagonalGate TwoQubitDiagonalGate ThreeQubitDiagonalGate CliffordGate
    SingleQubitCliffordGate DensePauliString MutableDensePauliString PauliStringPhasorGate
    GlobalPhaseGate PhaseGradientGate QuantumFourierTransformGate QubitPermutationGate
    BooleanHamiltonianGate UniformSuperpositionGate _InverseCompositeGate MeasurementGate
    PauliMeasurementGate ResetChannel WaitGate
"""
#: These are read so that the importer can refuse them as what they are.
_CHANNELS = """
    AmplitudeDampingChannel AsymmetricDepolarizingChannel BitFlipChannel DepolarizingChannel
    GeneralizedAmplitudeDampingChannel KrausChannel MixedUnitaryChannel PhaseDampingChannel
    PhaseFlipChannel RandomGateChannel StatePreparationChannel
"""
_OF_OLDER_CIRQS = """
    BooleanHamiltonian GlobalPhaseOperation IdentityOperation ParallelGateOperation
    SingleQubitMatrixGate TwoQubitMatrixGate _UnconstrainedDevice _ContextualSerialization
    _SerializedContext _SerializedKey
"""
#: The last four are read so that the importer can refuse them as what they are.
_OF_CIRQ_1_8 = """
    If PauliRotationGate CircuitFunction CallFunctionOperation
    While SetVariable VariableLineQid VariableGridQid
"""
_OF_VENDORS = {
    "cirq-google": """
        SycamoreGate WillowGate LeakageISWAP InternalGate WaitGateWithUnit CouplerPulse Coupler
        AnalogDetuneQubit AnalogDetuneCouplerOnly LZSResetViaResonator MultilevelResetViaResonator
        PhysicalZTag CalibrationTag CompressDurationTag FSimViaModelTag TwoPulseFSimTag InternalTag
    """,
    "cirq-ionq": "GPIGate GPI2Gate MSGate ZZGate",
    "cirq-pasqal": "TwoDQubit ThreeDQubit",
}
#: The package that has each type that Cirq itself lacks.
VENDORS = {kind: package for package, kinds in _OF_VENDORS.items() for kind in kinds.split()}
_MATHEMATICS = """
    complex sympy.Symbol sympy.Indexed sympy.IndexedBase sympy.Float sympy.Integer sympy.Rational
    sympy.pi sympy.E sympy.EulerGamma sympy.Add sympy.Mul sympy.Pow sympy.And sympy.Or sympy.Not
    sympy.Xor sympy.Equality sympy.Unequality sympy.GreaterThan sympy.StrictGreaterThan
    sympy.LessThan sympy.StrictLessThan
"""
_EXPRESSIONS = frozenset(_MATHEMATICS.split())
TYPES = _EXPRESSIONS.union(
    *map(str.split, (_CIRCUITS, _GATES, _CHANNELS, _OF_OLDER_CIRQS, _OF_CIRQ_1_8)), VENDORS
)

#: The fields in which text is a name or a label, and nothing is computed from it.
_TEXT_FIELDS = {
    **dict.fromkeys(("sympy.Symbol", "NamedQubit", "NamedQid", "SumOfProducts"), ("name",)),
    **dict.fromkeys(("MatrixGate", "StatePreparationChannel"), ("name",)),
    **dict.fromkeys(("MeasurementGate", "PauliMeasurementGate"), ("key",)),
    **dict.fromkeys(("KeyCondition", "BitMaskKeyCondition"), ("key",)),
    **dict.fromkeys(("KrausChannel", "MixedUnitaryChannel"), ("key",)),
    **dict.fromkeys(("Circuit", "FrozenCircuit", "Moment", "TaggedOperation"), ("tags",)),
    "MeasurementKey": ("name", "path"),
    "CircuitOperation": ("parent_path", "repetition_ids", "measurement_key_map"),
    "AsymmetricDepolarizingChannel": ("error_probabilities",),
    "BooleanHamiltonianGate": ("parameter_names", "boolean_strs"),
    "BooleanHamiltonian": ("qubit_map", "boolean_strs"),
    "CircuitFunction": ("name",),
    "CallFunctionOperation": ("parent_path", "measurement_key_map"),
    "CalibrationTag": ("token",),
}
#: These only store their fields, whose names are the user's to choose.
_RECORDS = ("InternalTag", "InternalGate")
#: What later parts of the file can refer to, by the field that holds it.
_SHARED = {"VAL": "val", "_SerializedContext": "obj"}
_CAN_BE_SHARED = ("FrozenCircuit", "CircuitFunction")
_LOGIC = (ast.Expression, ast.BinOp, ast.UnaryOp, ast.BitAnd, ast.BitOr, ast.BitXor, ast.Invert)


def vetted(text: str) -> str:
    """Return JSON that Cirq's reader can safely be given, or refuse it."""
    return json.dumps(json.loads(text, object_hook=_vetted_object))


def _vetted_object(fields: dict[str, Any]) -> dict[str, Any]:
    kind = fields.get("cirq_type")
    if kind is None:
        return fields
    if not isinstance(kind, str) or kind not in TYPES:
        raise CqasmError(f"the type {quote(kind)} is not among those that a circuit may hold")
    if kind == "ParamResolver":
        pairs = fields["param_dict"]
        fields["param_dict"] = [[_as_symbol(part) for part in pair] for pair in pairs]
    if kind in _SHARED and _type_of(fields.get(_SHARED[kind])) not in _CAN_BE_SHARED:
        raise CqasmError(f"{quote(kind)} holds something other than a circuit")
    for name, value in fields.items():
        is_label = name == "cirq_type" or name in _TEXT_FIELDS.get(kind, ()) or kind in _RECORDS
        if not is_label and _holds_text(value):
            raise CqasmError(f"{quote(name)} of {quote(kind)} holds text, which is never evaluated")
    held = fields["args"][1:] if kind == "sympy.Indexed" else list(fields.values())
    if _holds_indexed_base(held):  # To Cirq, one is a sequence without end.
        raise CqasmError(f"{quote(kind)} holds a 'sympy.IndexedBase' without an index")
    if kind in _EXPRESSIONS:
        _check_operands(kind, fields.get("args", []))
    if kind.startswith("BooleanHamiltonian"):
        for formula in fields["boolean_strs"]:
            _check_logic(formula, fields.get("parameter_names") or fields["qubit_map"])
    iterations = fields.get("repetitions")
    if isinstance(iterations, int | float) and fields.get("use_repetition_ids", True):
        # Cirq names each iteration at once.
        limits.require("instructions", int(abs(iterations)), quote(kind))
    for name in fields.keys() & {"num_qubits", "num_copies", "n_qubits"}:
        limits.require("qubits", fields[name], quote(kind))
    return fields


def _type_of(value: object) -> object:
    return value.get("cirq_type") if isinstance(value, dict) else None


def _as_symbol(value: object) -> object:
    """In a resolver, Cirq means a symbol by a string, but hands some to sympy as they are."""
    return {"cirq_type": "sympy.Symbol", "name": value} if isinstance(value, str) else value


def _holds_text(value: object) -> bool:
    if isinstance(value, list):
        return any(map(_holds_text, value))
    if isinstance(value, dict):
        return bool(value) and _type_of(value) is None
    return isinstance(value, str)


def _holds_indexed_base(value: object) -> bool:
    if isinstance(value, dict) and _type_of(value) is None:
        value = list(value.values())
    if isinstance(value, list):
        return any(map(_holds_indexed_base, value))
    return _type_of(value) == "sympy.IndexedBase"


def _check_operands(kind: str, operands: list[object]) -> None:
    for operand in operands:
        if not isinstance(operand, int | float) and _type_of(operand) not in _EXPRESSIONS:
            raise CqasmError(f"an operand of {quote(kind)} is not an expression")


def _check_logic(formula: str, names: list[str]) -> None:
    """Cirq 1.6 evaluates these as Python."""
    for node in ast.walk(ast.parse(formula, mode="eval")):
        is_name = isinstance(node, ast.Name) and node.id in names
        if not is_name and not isinstance(node, (*_LOGIC, ast.Load)):
            raise CqasmError(f"{quote(formula)} is more than & | ^ and ~ on its gate's names")
