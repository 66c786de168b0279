import dataclasses
import pickle

import pytest

import cqasm_bridge as cb
from tests.support.programs import v3

BELL = v3("H q[0]\nCNOT q[0], q[1]\nb = measure q", 2, 2)


def test_what_a_program_holds():
    program = cb.loads(
        "version 3\nqubit[2] z\nbit c\nqubit a\n\nctrl.Rz(0.5) a, z[1]\nc = measure a"
    )
    assert program.qubit_registers == (("z", 2), ("a", 1))
    assert program.bit_registers == (("c", 1),)
    assert (program.num_qubits, program.num_bits, program.global_phase) == (3, 1, 0)
    gate, measurement = program.instructions
    assert (gate.name, gate.qubits, gate.params) == ("Rz", (2, 1), (0.5,))
    assert [modifier.name for modifier in gate.modifiers] == ["ctrl"]
    assert (measurement.name, measurement.qubits, measurement.bits) == ("measure", (2,), (0,))
    assert [program.line_of(0), program.line_of(1)] == [6, 7]


def test_lines_take_no_part_in_equality():
    spaced = cb.loads(BELL.replace("\n", "\n\n// note\n"))
    assert spaced == cb.loads(BELL)
    assert hash(spaced) == hash(cb.loads(BELL))
    assert spaced != cb.loads(BELL.replace("H", "X"))
    assert spaced != cb.loads(BELL.replace("b", "c").replace("cit", "bit"))


def test_a_program_is_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        cb.loads(BELL).global_phase = 1.0


def test_pickling_keeps_the_lines():
    copy = pickle.loads(pickle.dumps(cb.loads(BELL)))
    assert copy == cb.loads(BELL)
    assert copy.line_of(1) == 4


def test_repr():
    assert repr(cb.loads(BELL)) == "<Program: qubit[2] q, bit[2] b, 4 instructions>"


def test_a_name_cannot_be_made_to_add_a_statement():
    with pytest.raises(cb.CqasmError, match="identifiers"):
        dataclasses.replace(cb.loads(BELL), qubit_registers=(("q\nX q", 2),))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("qubit[2] q; X q[1]", "qubit[2] q; bit[2] b; X q[1]; b = measure q"),
        ("qubit[2] q; bit[2] c", "qubit[2] q; bit[2] c; c = measure q"),
        ("qubit b", "qubit b; bit b_2; b_2 = measure b"),
        (
            "qubit q; bit b; b = measure q",
            "qubit q; bit b; bit meas; b = measure q; meas = measure q",
        ),
    ],
)
def test_measure_all(before, after):
    assert cb.loads(f"version 3; {before}").measure_all() == cb.loads(f"version 3; {after}")


def test_remove_final_measurements():
    start = "version 3; qubit[2] q; bit[2] b; b[0] = measure q[0]; X q[0]"
    assert cb.loads(f"{start}; b = measure q").remove_final_measurements() == cb.loads(start)
    plain = cb.loads("version 3; qubit[2] q; H q")
    assert plain.measure_all().remove_final_measurements() == plain
