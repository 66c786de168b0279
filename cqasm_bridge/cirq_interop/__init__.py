"""To and from Cirq."""
