"""Use a cQASM program inside an existing Qiskit workflow: compose, transpile, estimate."""

from pathlib import Path

from qiskit import QuantumCircuit, transpile
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import SparsePauliOp

import cqasm_bridge as cb

circuit = QuantumCircuit(4)
circuit.x(3)
circuit.compose(cb.to_qiskit(Path(__file__).with_name("qft.cq")), inplace=True)

native = transpile(circuit, basis_gates=["rz", "sx", "cz"])
observable = SparsePauliOp("IIIX").apply_layout(native.layout)
(result,) = StatevectorEstimator().run([(native, observable)]).result()

# The transform of |8> leaves qubit 0 in |->.
print(f"<X0> = {result.data.evs:.3f}")
