"""Files in the other formats, for the fuzzer to start from."""

import io
import json
import random

import cirq
import sympy
from qiskit import qpy

import cqasm_bridge as cb
from cqasm_bridge.formats.cirq_types import TYPES

_QASM2 = """qreg r[2];
gate g(a, b) x, y { rx(a/2) x; cu1(-b^2) x, y; } g(1, pi) q[0], q[1];
h q; measure q -> c; if (c == 1) x q[0]; // A comment.
reset q[0]; barrier q; include "qelib1.inc";"""
_QASM3 = """rx(0.5) q[0]; cx q[0], q[1]; c = measure q; barrier q[{0, 1}];
gate g(z, a) x, y { rx(z/2) x; ctrl @ gphase(a) y; } inv @ pow(0.5) @ g(1, 2) q[0], q[-1];
input float t; rz(t**2 - sin(t)/3) q[1:-1:0]; negctrl(1) @ p(t) q[0], q[1];
const int n = 3; for int i in [0:n-1] { if (i % 2 == 0) h q[i/2]; }
c[0] = measure q[0]; if (int[2](c) >= -1 && !c[1]) x q; else { reset q[0]; }
let r = q[0:0] ++ q[{1}]; box { delay[2*10ns] r; } const angle[4] a = tau/3;"""


def _cirq_circuits():
    a, b, t = cirq.LineQubit(0), cirq.NamedQubit("b"), sympy.Symbol("t")
    inner = cirq.FrozenCircuit(cirq.X(a) ** (t**2 + 1), cirq.CZ(a, b))
    test = sympy.Xor(sympy.Symbol("m"), sympy.Eq(sympy.IndexedBase("m")[0], 1))
    steps = [
        cirq.CircuitOperation(inner, repetitions=2, param_resolver={"t": "u"}),
        [cirq.measure(a, key="m"), cirq.X(b).with_classical_controls(test)],
        cirq.BooleanHamiltonianGate(["x", "y"], ["x ^ ~y"], 0.5).on(a, b),
        [cirq.wait(a, nanos=5).with_tags("tag"), cirq.rx(t).on(a).controlled_by(b)],
    ]
    return [cirq.Circuit(step) for step in steps]


def samples_of(name):
    if name == "cirq":
        return [cirq.to_json(circuit, indent=None).encode() for circuit in _cirq_circuits()]
    if name == "qpy":
        streams = [io.BytesIO() for _ in range(4)]
        for circuit, stream in zip(_cirq_circuits(), streams, strict=True):
            qpy.dump(cb.to_qiskit(circuit), stream)
        return [stream.getvalue() for stream in streams]
    header, lines = 'OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; bit[2] c;', _QASM3
    if name == "qasm2":
        header, lines = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[2];', _QASM2
    return [f"{header}\n{line}".encode() for line in lines.split("\n")]


def mutated_json(content, most, seed):
    """Change one value, since a changed byte seldom leaves JSON whole."""
    rng, objects = random.Random(seed), []
    try:
        tree = json.loads(content, object_hook=lambda found: objects.append(found) or found)
        holder = rng.choice(objects)
        key = rng.choice(list(holder))
    except (ValueError, IndexError):
        return content
    others = json.loads(json.dumps([value for found in objects for value in found.values()]))
    plain = ["1+1", ["1+1"], {"1+1": 1}, None, -1, 0, 2, 0.5, 10**12, 1e300, [], True]
    holder[key] = rng.choice(sorted(TYPES) if key == "cirq_type" else rng.choice([plain, others]))
    changed = json.dumps(tree).encode()
    return changed if len(changed) <= most else content
