import inspect
from collections import Counter

import cirq
import numpy as np
import pytest
import sympy

import cqasm_bridge as cb
from tests.support.oracles import assert_close, assert_counts_follow, cirq_matrix, libqasm_tree
from tests.support.programs import v3
from tests.support.versions import MISSING_FROM_CIRQ

a, b, c, d = cirq.LineQubit.range(4)


class Adder(cirq.ArithmeticGate):
    def registers(self):
        return [2, 2], 1

    def with_registers(self, *registers):
        raise NotImplementedError

    def apply(self, target, constant):
        return target + constant


class CarelessDecomposition(cirq.testing.TwoQubitGate):
    """Its decomposition is right only up to `error`, which is a phase or worse."""

    def __init__(self, error):
        self.error = error

    def _unitary_(self):
        return cirq.unitary(cirq.CZ**0.3) @ self.error

    def _decompose_(self, qubits):
        return cirq.CZ(*qubits) ** 0.3


POWERS = "XPowGate YPowGate ZPowGate HPowGate CXPowGate CYPowGate CZPowGate CCXPowGate CCYPowGate"
POWERS += " CCZPowGate SwapPowGate ISwapPowGate XXPowGate YYPowGate ZZPowGate"
GATES = [
    *(
        getattr(cirq, name)(exponent=exponent, global_shift=shift)
        for name in POWERS.split()
        if name not in MISSING_FROM_CIRQ
        for exponent, shift in ((1, 0), (-0.5, 0), (1, 0.25), (2.7, -0.4))
    ),
    *(cirq.X, cirq.Y, cirq.Z, cirq.rx(7), cirq.ry(-0.2), cirq.rz(np.float64(0.5)), cirq.ms(0.3)),
    cirq.BooleanHamiltonianGate(["x", "y"], ["x ^ y", "x"], 0.3),
    cirq.CSWAP,
    cirq.CliffordGate.from_op_list([cirq.H(a), cirq.CNOT(a, b), cirq.S(b)], [a, b]),
    cirq.ControlledGate(cirq.ISWAP**0.3, control_values=[0, (0, 1)]),
    cirq.ControlledGate(
        cirq.XPowGate(global_shift=0.3), control_values=cirq.SumOfProducts([[0, 1], [1, 0]])
    ),
    cirq.ControlledGate(cirq.GlobalPhaseGate(1j), control_values=[1, 0]),
    cirq.DensePauliString("XIZY", coefficient=-1j),
    cirq.MutableDensePauliString("XZ"),
    cirq.DiagonalGate(np.arange(8.0) ** 2),
    cirq.FSimGate(0.3, 0.4),
    cirq.FSimGate(1e-9, 1e-7),
    cirq.GlobalPhaseGate(np.exp(0.3j)),
    cirq.IdentityGate(2),
    *(cirq.MatrixGate(cirq.testing.random_unitary(2**n, random_state=n)) for n in (1, 2, 3, 4)),
    cirq.ParallelGate(cirq.Y**0.3, 3),
    cirq.PauliInteractionGate(cirq.X, True, cirq.Y, False, exponent=0.3),
    cirq.PauliStringPhasorGate(cirq.DensePauliString("XYZ"), exponent_neg=0.3, exponent_pos=0.1),
    cirq.PauliStringPhasorGate(cirq.DensePauliString("XIZ"), exponent_neg=0.3),
    cirq.PhaseGradientGate(num_qubits=3, exponent=0.3),
    cirq.PhasedFSimGate(0.1, 0.2, 0.3, 0.4, 0.5),
    cirq.PhasedISwapPowGate(phase_exponent=0.2, exponent=0.7, global_shift=0.3),
    cirq.PhasedXPowGate(phase_exponent=0.2, exponent=0.7, global_shift=0.3),
    cirq.PhasedXZGate(x_exponent=1.3, z_exponent=0.4, axis_phase_exponent=-0.2),
    cirq.QuantumFourierTransformGate(3),
    cirq.QubitPermutationGate([2, 0, 1]),
    cirq.SingleQubitCliffordGate.Y_nsqrt,
    cirq.ThreeQubitDiagonalGate([0.1 * n**2 for n in range(8)]),
    cirq.TwoQubitDiagonalGate([0.1, 0.2, 0.7, 1.9]),
    cirq.UniformSuperpositionGate(5, 3),
    Adder(),
    CarelessDecomposition(1j * np.eye(4)),
    CarelessDecomposition(cirq.unitary(cirq.XX**1e-7)),
]
if hasattr(cirq, "PauliRotationGate"):  # From Cirq 1.8, which needs Python 3.12.
    GATES.append(cirq.PauliRotationGate("XIZ", rads=0.3))
NOT_UNITARY = [
    cirq.MeasurementGate(2, "m"),
    cirq.PauliMeasurementGate([cirq.X], "m"),
    cirq.ResetChannel(),
    cirq.WaitGate(cirq.Duration(nanos=10)),
]
#: cQASM has no noise.
REFUSED = [
    cirq.amplitude_damp(0.1),
    cirq.asymmetric_depolarize(0.1, 0.1, 0.1),
    cirq.bit_flip(0.1),
    cirq.depolarize(0.1),
    cirq.generalized_amplitude_damp(0.1, 0.1),
    cirq.KrausChannel.from_channel(cirq.bit_flip(0.1)),
    cirq.MixedUnitaryChannel.from_mixture(cirq.bit_flip(0.1)),
    cirq.phase_damp(0.1),
    cirq.phase_flip(0.1),
    cirq.X.with_probability(0.5),
    cirq.StatePreparationChannel(np.array([0.6, 0.8])),
]


def on_qubits(gate):
    return cirq.Circuit(cirq.I(a), gate.on(*cirq.LineQubit.range(cirq.num_qubits(gate))))


def assert_exact(circuit):
    program = cb.from_cirq(circuit)
    expected = cirq_matrix(circuit, program.num_qubits)
    assert_close(cb.unitary(program), expected)
    assert_close(cb.unitary(cb.dumps(program)), expected)
    assert libqasm_tree(cb.dumps(program))


def test_every_public_gate_class_is_covered():
    classes = [k for k in vars(cirq).values() if inspect.isclass(k) and issubclass(k, cirq.Gate)]
    samples = GATES + NOT_UNITARY + REFUSED
    assert [k for k in classes if not any(isinstance(gate, k) for gate in samples)] == []


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: type(gate).__name__)
def test_each_gate_is_exact(gate):
    assert_exact(on_qubits(gate))


@pytest.mark.parametrize("gate", NOT_UNITARY, ids=lambda gate: type(gate).__name__)
def test_what_is_not_a_gate_converts(gate):
    names = {step.name for step in cb.from_cirq(on_qubits(gate), cycle_time=1e-9).instructions}
    assert names & {"measure", "reset", "wait"}


INNER = cirq.FrozenCircuit(
    cirq.rx(sympy.Symbol("t"))(a), cirq.ISWAP(a, b), cirq.global_phase_operation(1j)
)
BOUND = cirq.CircuitOperation(INNER, param_resolver={"t": 0.3})


@pytest.mark.parametrize(
    "operation",
    [
        -1j * cirq.X(a) * cirq.Z(c),
        cirq.PauliStringPhasor(cirq.X(b) * cirq.Y(a), exponent_neg=0.3),
        cirq.PauliStringPhasor(cirq.X(b) * cirq.Y(a), qubits=[b, c, a], exponent_neg=0.3),
        cirq.H(b).with_tags("mine", 1),
        BOUND.with_qubits(c, a).repeat(3),
        BOUND.repeat(-2),
        BOUND.repeat(0),
        BOUND.with_tags("t").controlled_by(d, control_values=[0]),
        cirq.CircuitOperation(
            cirq.FrozenCircuit(cirq.CircuitOperation(INNER).repeat(2))
        ).with_params({"t": 1}),
        [
            cirq.PhasedXZGate(x_exponent=x, z_exponent=0, axis_phase_exponent=0.3)(a)
            for x in (0.5, 2.5, -1.5)
        ],
    ],
    ids=range(10),
)
def test_operations(operation):
    circuit = cirq.Circuit(cirq.H.on_each(a, b, c, d), operation)
    assert_exact(circuit)
    assert cb.equivalent(circuit, cb.from_cirq(circuit), up_to_global_phase=False)


@pytest.mark.parametrize("seed", range(10))
def test_random_circuits(seed):
    assert_exact(cirq.testing.random_circuit([a, b, c, d], 10, 0.8, random_state=seed))


def test_qubit_numbering():
    assert cb.from_cirq(cirq.Circuit(cirq.X(cirq.LineQubit(5)))) == cb.loads(v3("X q[5]", 6))
    late, early = cirq.NamedQubit("q10"), cirq.NamedQubit("q9")
    circuit = cirq.Circuit(cirq.CNOT(late, early))
    assert cb.from_cirq(circuit) == cb.loads(v3("CNOT q[1], q[0]", 2))
    assert cb.from_cirq(circuit, qubit_order=[late, a, early]) == cb.loads(v3("CNOT q[0], q[2]"))
    assert cb.from_cirq(cirq.Circuit(cirq.CZ(a - 1, b))) == cb.loads(v3("CZ q[0], q[1]", 2))
    with pytest.raises(cb.CqasmError, match="qubit_order"):
        cb.from_cirq(circuit, qubit_order=[late])


def test_keys_become_registers_in_natural_order():
    circuit = cirq.Circuit(
        cirq.measure(a, key="m10"),
        cirq.measure(b, c, key="m9", invert_mask=(True,)),
        cirq.measure(d, key="q"),
        cirq.measure(a, key="b[10]", invert_mask=(True,)),
        cirq.measure(a, key="b[9]"),
    )
    program = cb.from_cirq(circuit)
    assert program.bit_registers == (("b", 11), ("m9", 2), ("m10", 1), ("q_2", 1))
    assert cb.probabilities(cb.dumps(program)) == {"0" + "0" + "01" + "10000000000": 1}


@pytest.mark.parametrize("key", ["m", "m[0]"])
def test_every_record_of_a_repeated_key_survives(key):
    loop = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(a), cirq.measure(a, key=key)))
    assert cb.probabilities(cb.from_cirq(cirq.Circuit(loop.repeat(4)))) == {"0101": 1}
    with_ids = cirq.Circuit(loop.repeat(2, use_repetition_ids=True))
    assert cb.probabilities(cb.from_cirq(with_ids)) == {"01": 1}


def test_pauli_measurements():
    circuit = cirq.Circuit(
        cirq.H(a),
        cirq.X(b) ** 0.5,
        cirq.measure_single_paulistring(-1 * cirq.X(a), key="first"),
        cirq.measure_single_paulistring(1 * cirq.Y(b), key="second"),
        cirq.measure_single_paulistring(cirq.X(a) * cirq.Y(b), key="third"),
    )
    assert [int(v[0, 0]) for _, v in sorted(cirq.sample(circuit).measurements.items())] == [1, 1, 1]
    assert cb.probabilities(cb.from_cirq(circuit)) == pytest.approx({"111": 1})


def test_a_final_measurement_stays_final():
    circuit = cirq.Circuit(cirq.measure(a, c, key="m", invert_mask=(1, 1)), [cirq.H(b)] * 3)
    lines = cb.dumps(cb.from_cirq(circuit)).splitlines()
    assert lines[-2:] == ["m[0] = measure q[0]", "m[1] = measure q[2]"]


M = cirq.MeasurementKey("m")


@pytest.mark.parametrize(
    "control",
    [
        "m",
        cirq.KeyCondition(M, index=0),
        cirq.KeyCondition(M, index=-2),
        cirq.BitMaskKeyCondition("m", bitmask=2),
        cirq.BitMaskKeyCondition("m", index=0, target_value=1, equal_target=True),
        cirq.BitMaskKeyCondition("m", target_value=3, equal_target=True, bitmask=1),
        sympy.Symbol("m") > 1,
        sympy.Eq(sympy.IndexedBase("m")[0], sympy.IndexedBase("m")[1]),
    ],
    ids=str,
)
def test_conditions_follow_cirq(control):
    round_ = [cirq.ry(1.0)(a), cirq.H(b), cirq.measure(a, b, key="m")]
    circuit = cirq.Circuit(
        round_ * 2, cirq.X(c).with_classical_controls(control), cirq.measure(c, key="z")
    )
    records = cirq.Simulator(seed=1).run(circuit, repetitions=150).records
    rows = np.hstack([records[key].reshape(150, -1) for key in "mz"])
    program = cb.from_cirq(circuit)
    assert_counts_follow(
        Counter("".join(map(str, row[::-1])) for row in rows), cb.probabilities(program)
    )
    assert cb.equivalent(circuit, cb.to_qiskit(program))


MEASURED = cirq.FrozenCircuit(cirq.measure(a, key="m"))


@pytest.mark.parametrize(
    ("operation", "words"),
    [
        *((gate.on(a), "noise channel") for gate in REFUSED),
        (cirq.rx(sympy.floor(sympy.Symbol("t")))(a), "'floor'"),
        (cirq.global_phase_operation(sympy.Symbol("t")), "not known to be a phase"),
        (
            cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(a)), repetitions=sympy.Symbol("n")),
            "'n'",
        ),
        (cirq.rx(float("nan"))(a), "not finite"),
        (cirq.testing.SingleQubitGate()(a), "opaque"),
        (2 * cirq.X(a) * cirq.X(b), "cannot convert"),
        (cirq.XPowGate(dimension=3)(cirq.LineQid(5, dimension=3)), "qudit"),
        (cirq.measure(a, confusion_map={(0,): np.array([[0.9, 0.1], [0, 1]])}), "confusion map"),
        (cirq.CircuitOperation(MEASURED, repeat_until=cirq.KeyCondition(M)), "while loop"),
        (cirq.X(a).with_classical_controls("never"), "'never', which is not measured"),
        (cirq.wait(a, nanos=sympy.Symbol("d")), "'d'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_operation_and_its_position(operation, words):
    circuit = cirq.Circuit(cirq.Moment(cirq.H(a)), cirq.Moment(operation))
    with pytest.raises(cb.CqasmError, match=r"cannot convert .*\(moment 1\)") as caught:
        cb.from_cirq(circuit)
    assert words in str(caught.value)
