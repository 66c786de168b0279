"""The backends, devices and programs that several tests run."""

import pytest

from tests.support import quantum_inspire as service
from tests.support.programs import v1, v3

LOCAL = ["aer", "cirq", "reference"]


FAKE = pytest.param("fake_manila", marks=pytest.mark.ibm)


TILT = "Ry(2*asin(sqrt(0.2)))"


ASYMMETRIC = {
    "several registers, with names that break the Sampler": (
        f"version 3\nqubit[2] q; qubit c; bit[2] size; bit shape; bit keys\nX q[0]; {TILT} c\n"
        "size = measure q; shape = measure c; keys = measure q[0]",
        {"1001": 0.8, "1101": 0.2},
    ),
    "crossed and overwritten bits": (
        v3(f"X q[0]; {TILT} q[1]; b[2, 0] = measure q[0, 0]; b[0, 1] = measure q[2, 1]", 3, 3),
        {"100": 0.8, "110": 0.2},
    ),
    "more than ten bits, most of them unwritten": (
        v3(f"X q[0]; {TILT} q[1]; b[10, 2, 11] = measure q", 3, 12),
        {"010000000000": 0.8, "010000000100": 0.2},
    ),
    "mid-circuit measurement": (
        v3(f"{TILT} q[0]; b[0] = measure q[0]; X q[0]; b[1] = measure q[0]; reset q[0]", 1, 3),
        {"010": 0.8, "001": 0.2},
    ),
    "an axis": (
        v3(
            f"X q[0]; H q[0]; {TILT} q[1]; wait(2) q; b[0] = measureX q[0]; b[1] = measure q[1]",
            2,
            2,
        ),
        {"01": 0.8, "11": 0.2},
    ),
    "no measurement": (v3(f"X q[0]; {TILT} q[2]", 4, 1), {"0001": 0.8, "0101": 0.2}),
    "conditions": (
        v1("ry q0, 2*asin(sqrt(0.2))\nmeasure q0\ncond (!b0) x q2\nmeasure q2"),
        {"100": 0.8, "001": 0.2},
    ),
}


def label(backend):
    return backend if isinstance(backend, str) else type(backend).__name__


TUNA, QX, RY = "qi:Tuna-5", "qi:QX emulator", "qi:ry emulator"


FLIP = v3("X q[1]; b = measure q[1:2]", 3, 2)


def numbered(count):
    return [v3("".join(f"X q[{i}];" for i in range(5) if n >> i & 1), 5) for n in range(count)]


ONE_WAY = [[0, 1], [2, 1], [2, 3], [4, 3], [4, 5]]


DEVICES = {
    "tuna-5": (5, service.TUNA, service.STAR),
    "QX": (6, service.QX, None),
    **{
        gates: (6, gates.split(), ONE_WAY)
        for gates in (
            "Ry Rz CZ",
            "Rz X90 CNOT",
            "Rn ECR",
            "U M",
            "Rx Ry SqrtISWAP",
            "Rx H CR SWAP",
            "U CV",
        )
    },
}
