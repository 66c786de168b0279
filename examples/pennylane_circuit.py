"""A PennyLane circuit on a noisy Tuna-17, with readout undone. Needs `pip install pennylane`."""

import pennylane as qml

import cqasm_bridge as cb


@qml.qnode(qml.device("default.qubit", wires=2))
def entangled(angle):
    """Give 00 or 11, in a ratio that the angle sets."""
    qml.RY(angle, wires=0)
    qml.CNOT(wires=[0, 1])
    return qml.probs(wires=[0, 1])


program = cb.loads(qml.to_openqasm(entangled)(2.0))
result = cb.run(program, "tuna-17", calibration="typical", shots=20_000, seed=1)

print(f"P(11) in PennyLane:  {entangled(2.0)[3]:.2f}")
print(f"on the noisy chip:   {result.counts['11'] / result.shots:.2f}")
print(f"with readout undone: {result.mitigated('typical')['11']:.2f}")
