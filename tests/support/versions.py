"""The oldest Qiskit and Cirq that we declare have faults and gaps of their own."""

from importlib.metadata import version

IS_QISKIT_2_1 = version("qiskit").startswith("2.1.")
IS_CIRQ_1_6 = version("cirq-core").startswith("1.6.")
MISSING_FROM_CIRQ = ("CYPowGate", "CCYPowGate") if IS_CIRQ_1_6 else ()
