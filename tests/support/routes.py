"""Reads a text by the fast route or by the grammar alone, and samples that use both."""

import warnings

import cqasm_bridge as cb
from cqasm_bridge.readers.cqasm1.reader import read_cqasm1
from cqasm_bridge.readers.cqasm3.reader import read_cqasm3
from cqasm_bridge.readers.source import Source

V3_SAMPLE = """version 3.0
qubit[3] q; bit[3] b; qubit a
init q[2]
Rx(0.5) q[0]; Rx(-1.5e-3) q[0] // c
  ctrl.Rz(0.25) q[0],q[1]
ctrl.Rz(0.5) q[0],q[1]
Ry(pi/2) q[1] /* d */
pow(0.5).X q[0:1]
CR(1.5)q[1], a
CRk(2) q[0], q[1]
CZ q[0:1], q[1:2]; CZ q[1, 2], q[0, 0]; wait(5) q[0]; wait(60) q[1]; b[1] = measure q[2]
wait(1) q; barrier q[0, 2]; reset a
b[0] = measure q[0]; b[0] = measure q[0]
b = measure(1, 0, 1) q
U(0.1, 0.2, 0.3) q[1]
Rn(0.0, 1.0, -0.0, 0.5, -2.0**2) a; Rn(0.0, 0.5, -0.0, 0.5, -1.0**2) a
Rx(1.0/0.5) a; Rx(1.0/2.0) a; Rx(0.5 < 1.0) a; Rx(1.5 < 1.0) a; Ry(pi/3) q[2]
Rx(1/2) q[0]
X q[0]; X q[0]
Rz(0.5*pi/2) q[0]; Rz(0.1*pi/3) q[1]
CRk(4/2) q[0], q[1]; CRk(6/3) q[0], q[1]
Rx(1 < 2 && true ? sqrt(2) ** 3 : ~1 << 2 % 5) a
asm(A) '''raw'''
"""
V1_SAMPLE = """version 1.0
qubits 3
map q[0], a
.k(2)
{ x a | rx q[1], 0.5 | rx q[1], 1.5 }
{
 h q0 # c
 cnot q[0],q[1]
}
map a = q[2]; x a
c-rx b[0], q[1], 0.5; c-rx b[0], q[1], 0.25
cond(b[1] || !b0 ^^ b2) x q[0]
skip 1; barrier q0, q1; not b1; skip 20; not b2; wait q[0], 5; wait q[1], 6; barrier q[0:1]
.next @a.b(1, "s", {|"a": 1|})
u q[0], sqrt(1) * [0, im; polar(1, 2), 0]
u q[0], [
0, 1
1, 0
]
prep_x q[1]; measure q[0:1]; measure_all
measure_parity q0, x, q1, z
cr q2, q0; cr q1, q0; cr(0.5) q[0], q[1]; cx b0, q1; cx q0, q1; measz q0, breg(4)
crk q0, q1, 7 // 2 >>> 1; X Q[0]
"""
SHORTHAND_SAMPLE = """H0 H1 H2
CX1,0; TOFF2,1,0 # c
CRx(pi/2 + sin(1))0,1 CSWAP2,3,4
CORACLE[01,10]2,0,1,3
PHASE[110]0,1,2
"""


def read_v3(source, fast):
    return read_cqasm3(source, fast=fast)


def read_v1(source, fast):
    return read_cqasm1(source, fast=fast)


def outcome(read, text, *, fast, strict=False):
    """Return the error's text, or the program with its lines and warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            program = read(Source(text, strict=strict), fast)
        except cb.CqasmError as error:
            return str(error)
    lines = [program.line_of(index) for index in range(len(program.instructions))]
    return program, lines, [str(warning.message) for warning in caught]
