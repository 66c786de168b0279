"""Write a Cirq circuit as cQASM in the gate set of Quantum Inspire's Spin-2+."""

import cirq

import cqasm_bridge as cb

a, b = cirq.LineQubit.range(2)
circuit = cirq.Circuit(cirq.H(a), cirq.CNOT(a, b), cirq.T(b), cirq.measure(a, b, key="m"))

text = cb.dumps(cb.from_cirq(circuit), gate_set=["X90", "mX90", "Y90", "mY90", "Rz", "CZ"])
print(text)
print("equivalent:", cb.equivalent(circuit, text))
