"""Google's virtual machine, and IonQ's and AQT's samplers, through `run`."""

import cirq
import cirq_aqt
import cirq_google
import cirq_ionq
import pytest
from cirq_aqt.aqt_target_gateset import AQTTargetGateset

import cqasm_bridge as cb
from tests.support.programs import v3

PROGRAM = v3(
    "X q[0]; CNOT q[0], q[2]; barrier q; CCX q[0], q[2], q[1]; X q[0]; b = measure q", 3, 3
)
A, B = cirq.LineQubit.range(2)


@pytest.fixture(scope="module")
def weber():
    engine = cirq_google.engine.create_default_noisy_quantum_virtual_machine(
        "weber", simulator_class=cirq.DensityMatrixSimulator, seed=1
    )
    return engine.get_sampler("weber")


def commonest(result):
    return max(result.counts, key=result.counts.get)


def test_weber_takes_its_own_circuit_and_a_program(weber):
    a, b = cirq.GridQubit(4, 4), cirq.GridQubit(4, 5)
    own = cirq.Circuit(cirq.X(a), cirq_google.SYC(a, b), cirq.measure(a, b, key="m"))
    assert commonest(cb.run(own, weber, shots=100)) == "10"
    result = cb.run(PROGRAM, weber, shots=200)
    assert (commonest(result), result.registers) == ("110", (("b", 3),))


def test_aqt_takes_its_own_circuit_and_a_program_once_it_is_converted():
    sampler = cirq_aqt.AQTSamplerLocalSimulator(simulate_ideal=True)
    own = cirq.Circuit(cirq.PhasedXPowGate(phase_exponent=0.25)(A), cirq.Z(B))
    assert cb.run(own, sampler, shots=5).counts == {"01": 5}
    with pytest.raises(cb.CqasmError, match=r"unknown gate.*\nhint: .*optimize_for_target_gateset"):
        cb.run(PROGRAM, sampler)
    converted = cirq.optimize_for_target_gateset(cb.to_cirq(PROGRAM), gateset=AQTTargetGateset())
    assert cb.run(converted, sampler, shots=5).counts == {"110": 5}


class IonQClient:
    """Stands in for the connection under IonQ's own service and serialiser."""

    def create_job(self, serialized_program, repetitions, **_):
        self.program, self.shots = serialized_program, repetitions
        return {"id": "1"}

    def get_job(self, job_id):
        metadata = self.program.metadata | {"shots": str(self.shots)}
        fields = {"target": "simulator", "backend": "simulator", "status": "completed"}
        return {"id": job_id, "qubits": 2, "stats": {"qubits": 2}, "metadata": metadata, **fields}

    def get_results(self, **_):
        return {"1": 1.0}


def test_ionq_gets_its_native_gates_as_they_are():
    service = cirq_ionq.Service(remote_host="http://127.0.0.1:1", api_key="none")
    service._client = client = IonQClient()
    own = cirq.Circuit(cirq_ionq.GPIGate(phi=0.1)(A), cirq.measure(A, B, key="m"))
    assert cb.run(own, service.sampler("simulator"), shots=5).counts == {"01": 5}
    assert client.program.input["circuit"] == [{"gate": "gpi", "target": 0, "phase": 0.1}]
    with pytest.raises(cb.CqasmError, match="optimize_for_target_gateset"):
        cb.run(v3("U(1, 2, 3) q", 1), service.sampler("simulator"))
