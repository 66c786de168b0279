"""Random Cirq circuits with every kind of key, and a test of their results against Cirq's own."""

from collections import Counter

import cirq
import numpy as np

_KEYS = ["result", "m", "a b", None]


def random_keyed_circuit(rng, qubits, *, conditions=True, records=5):
    circuit, widths = cirq.Circuit(cirq.I.on_each(qubits)), {}
    for _ in range(records):
        for _ in range(3):
            a, b = rng.sample(qubits, 2)
            gate = rng.choice([cirq.X(a), cirq.X(a), cirq.H(a), cirq.CNOT(a, b), cirq.S(a)])
            if conditions and widths and rng.random() < 0.5:
                key = cirq.MeasurementKey(rng.choice(sorted(widths)))
                gate = gate.with_classical_controls(cirq.KeyCondition(key, rng.choice([0, -1])))
            circuit.append(gate)
        key = rng.choice(_KEYS)
        measured = rng.sample(qubits, widths.get(key) or rng.randint(1, 2))
        mask = [rng.random() < 0.3 for _ in measured]
        circuit.append(measurement := cirq.measure(*measured, key=key, invert_mask=tuple(mask)))
        widths[cirq.measurement_key_name(measurement)] = len(measured)
    return circuit


def assert_same_records(found, circuit):
    """Compare whole shots, so that correlations count."""
    expected = cirq.Simulator(seed=1).run(circuit, repetitions=found.repetitions)
    shapes = [
        {key: value.shape for key, value in each.records.items()} for each in (found, expected)
    ]
    assert shapes[0] == shapes[1]
    ours, theirs = (
        Counter(
            map(
                bytes,
                np.hstack(
                    [each.records[key].reshape(found.repetitions, -1) for key in shapes[1]]
                ).astype(np.uint8),
            )
        )
        for each in (found, expected)
    )
    for shot in {*ours, *theirs}:
        assert abs(ours[shot] - theirs[shot]) <= 4.5 * np.sqrt(ours[shot] + theirs[shot])
