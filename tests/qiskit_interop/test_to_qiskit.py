import math

import pytest
from qiskit import transpile
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

import cqasm_bridge as cb
from cqasm_bridge.qiskit_interop import standard
from tests.support import oracles
from tests.support.oracles import assert_close, gate_matrix, gate_width
from tests.support.programs import call, lone_gate, random_program, v1, v3

#: These are about gates, and some of their programs wait too.
pytestmark = pytest.mark.filterwarnings("ignore:.*becomes a delay of n dt")

CHAINS = ["", "inv.", "pow(0.5).", "pow(2).", "pow(-1.3).inv.", "inv.pow(0.5).pow(3)."]


def outline(circuit):
    return [(step.name, *(circuit.find_bit(q).index for q in step.qubits)) for step in circuit.data]


def aer_unitary(circuit):
    circuit.save_unitary()
    return AerSimulator(method="unitary").run(circuit).result().get_unitary().data


@pytest.fixture(params=["enum", "gate objects"])
def _either_route(request, monkeypatch):
    if request.param == "gate objects":
        monkeypatch.setattr(standard, "quick_maker", lambda _: None)
    else:
        assert standard.quick_maker(standard.gate_object("h", ())) is not None


@pytest.mark.usefixtures("_either_route")
@pytest.mark.parametrize("name", oracles.ALL_NAMES)
def test_each_gate_is_exact(name):
    circuit = cb.to_qiskit(lone_gate(call(name), gate_width(name)))
    assert_close(Operator(circuit).data, gate_matrix(name), 1e-14)
    assert all(step.is_standard_gate() and step.label is None for step in circuit.data)


@pytest.mark.parametrize("name", [n for n in oracles.STANDARD_NAMES if gate_width(n) == 1])
def test_every_chain_runs_on_aer_untranspiled(name):
    lines = [f"{chain}{call(name)} q[0]; ctrl.{chain}{call(name)} q[1], q[0]" for chain in CHAINS]
    text = v3("\nH q\n".join(lines), 2)
    assert "unitary" not in cb.to_qiskit(text).count_ops()
    assert_close(aer_unitary(cb.to_qiskit(text)), cb.unitary(text))


@pytest.mark.parametrize("seed", range(30))
def test_random_programs_have_the_reference_unitary(seed):
    text = random_program(seed, width=4, length=20)
    assert_close(Operator(cb.to_qiskit(text)).data, cb.unitary(text))
    standard_text = random_program(seed, names=oracles.STANDARD_NAMES)
    assert_close(aer_unitary(cb.to_qiskit(standard_text)), cb.unitary(standard_text))


@pytest.mark.parametrize(
    ("gate", "name"),
    [
        ("ctrl.X", "cx"),
        ("ctrl.inv.X", "cx"),
        ("pow(2).T", "s"),
        ("inv.S", "sdg"),
        ("pow(0.5).X", "sx"),
        ("pow(0.3).Z", "p"),
        ("inv.Rx(0.3)", "rx"),
        ("Y90", "ry"),
        ("Rn(0, 0, 2, 0.3, 0)", "rz"),
        ("pow(0.3).H", "u"),
        ("ctrl.Rz(0.3)", "crz"),
        ("ctrl.pow(2).Ry(0.3)", "cry"),
        ("ctrl.X90", "csx"),
        ("ctrl.pow(2).S", "cz"),
        ("ctrl.H", "cu"),
        ("ctrl.S", "cp"),
        ("ctrl.Sdag", "cp"),
        ("CRk(2)", "cp"),
    ],
)
def test_standard_gates_are_used_where_they_fit(gate, name):
    width = 2 if gate.startswith(("ctrl", "CR")) else 1
    assert [step.name for step in cb.to_qiskit(lone_gate(gate, width)).data] == [name]


def test_registers_keep_names_sizes_and_order():
    circuit = cb.to_qiskit("version 3\nqubit[2] z; bit y; qubit a; bit[3] c\nc[1] = measure a")
    assert [(r.name, r.size) for r in circuit.qregs + circuit.cregs] == [
        ("z", 2),
        ("a", 1),
        ("y", 1),
        ("c", 3),
    ]
    assert circuit.data[0].qubits == (circuit.qregs[1][0],)
    assert circuit.data[0].clbits == (circuit.cregs[1][1],)


def test_statements_that_are_not_gates():
    with pytest.warns(cb.CqasmWarning, match=":7: asm text is not run"):
        circuit = cb.to_qiskit(
            v3("init q\nbarrier q[0, 2]\nwait(3) q[1]\nreset q[0]\nasm(A) ''' '''")
        )
    assert outline(circuit) == [("barrier", 0, 2), ("delay", 1), ("reset", 0), ("barrier", 0, 1, 2)]
    assert (circuit.data[1].operation.duration, circuit.data[1].operation.unit) == (3, "dt")


def test_a_wait_in_seconds():
    delay = cb.to_qiskit(v3("wait(3) q[0]"), cycle_time=2e-8).data[0].operation
    assert (delay.duration, delay.unit) == (pytest.approx(6e-8), "s")


@pytest.mark.parametrize("cycle_time", [0, -1.0, math.inf, math.nan, "1"])
def test_a_bad_cycle_time(cycle_time):
    with pytest.raises(cb.CqasmError, match="cycle_time"):
        cb.to_qiskit(v3(""), cycle_time=cycle_time)


def test_an_axis_rotates_back_only_if_the_qubit_is_used_again():
    circuit = cb.to_qiskit(v3("b[0:1] = measureX q[0:1]\nZ q[0]", 2, 2))
    assert outline(circuit) == [
        ("h", 0),
        ("measure", 0),
        ("h", 0),
        ("h", 1),
        ("measure", 1),
        ("z", 0),
    ]


def test_conditions_become_if_test():
    circuit = cb.to_qiskit(v1("measure_all\nc-x b[1], q[0]\nc-z b[1], q[0]\nc-x b[0:2], q[1]"))
    first, second = (step.operation for step in circuit.data[3:])
    assert first.condition == (circuit.clbits[1], 1)
    assert [step.name for step in first.blocks[0].data] == ["x", "z"]
    assert second.condition == (circuit.cregs[0], 7)


def test_the_circuit_works_in_an_ordinary_workflow():
    text = random_program(1, length=30)
    native = transpile(cb.to_qiskit(text), basis_gates=["rz", "sx", "cx"], optimization_level=0)
    assert_close(Operator(native).data, cb.unitary(text))
