"""A calibration's file, as people edit it."""

import json

import pytest

import cqasm_bridge as cb

FIELDS = {
    "format": 1,
    "device": "Tuna-17",
    "measured_on": "2026-07-27",
    "rounds_angles": False,
    "qubits": {
        "4": {"t1": 2.83e-05, "t2": 2.61e-05, "gate_error": 0.0, "readout_error": [0.012, 0.031]},
        "7": {"failed": True},
    },
    "edges": {"4-7": {"gate_error": 0.021}},
}


def test_a_file_reads_back_whole(tmp_path):
    calibration = cb.load_calibration(FIELDS)
    assert calibration.to_dict() == json.loads(calibration.to_json()) == FIELDS
    (tmp_path / "chip.json").write_text(calibration.to_json())
    assert cb.load_calibration(str(tmp_path / "chip.json")) == calibration


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_other_programs_save_it(tmp_path, encoding):
    text = (
        json.dumps(FIELDS, indent=1).replace('"format": 1', '"format": 1.0').replace("4-7", "7 - 4")
    )
    (tmp_path / "chip.json").write_text(text, encoding, newline="\r\n")
    assert cb.load_calibration(tmp_path / "chip.json") == cb.load_calibration(FIELDS)


def test_a_devices_file_takes_whole_numbers_with_a_point(tmp_path):
    fields = {"name": "x", "num_qubits": 5.0, "gates": ["CZ"], "edges": [[0.0, 1.0]]}
    (tmp_path / "chip.json").write_text(json.dumps(fields))
    assert cb.load_device(tmp_path / "chip.json") == cb.Device("x", 5, ["CZ"], [(0, 1)])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"qubits": {"4": {"t1": 28.3}}}, "'t1' of qubit 4 is 28.3, which looks like microseconds"),
        ({"qubits": {"4": {"t2": -1e-6}}}, "'t2' of qubit 4 must be a positive"),
        ({"qubits": {"4": {"t1": float("nan")}}}, "'t1' of qubit 4"),
        ({"qubits": {"4": {"t1": 1e-5, "t2": 3e-5}}}, "'t2' of qubit 4 .* over twice"),
        ({"qubits": {"4": {"gate_error": 3}}}, "'gate_error' of qubit 4"),
        ({"qubits": {"4": {"readout_error": [0.1]}}}, "'readout_error' of qubit 4"),
        ({"qubits": {"4": {"readout_error": [0.1, "2%"]}}}, "'readout_error' of qubit 4"),
        ({"qubits": {"4": {"T1": 1e-5}}}, "'T1' in qubit 4\n.*write 't1'"),
        ({"qubits": {"4": {"failed": "yes"}}}, "'failed' of qubit 4"),
        ({"qubits": {"4": 0.1}}, "qubit 4 is described by"),
        ({"qubits": {"17": {}}}, "qubit 17, which Tuna-17 lacks"),
        ({"qubits": {"q4": {}}}, "the key 'q4'"),
        ({"qubits": [{}]}, "'qubits' must be"),
        ({"edges": {"0-3": {}}}, "edge 0-3, which Tuna-17 lacks"),
        ({"edges": {"4-7": {"gate_error": 0.1}, "7-4": {}}}, "twice"),
        ({"edges": {"4-7": {"gate_error": 0.9}}}, "'gate_error' of edge 4-7"),
        ({"format": 2}, "'format' is '2'"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, change, words):
    (tmp_path / "chip.json").write_text(json.dumps(FIELDS | change))
    with pytest.raises(cb.CqasmError, match=f"chip.json: error: .*{words}"):
        cb.load_calibration(tmp_path / "chip.json")


def test_the_calibration_of_another_chip():
    with pytest.warns(cb.CqasmWarning, match="that of Tuna-17, and is used for Tuna-9"):
        cb.qiskit_backend("tuna-9", calibration=FIELDS)
    with pytest.raises(cb.CqasmError, match="qubit 7, which Tuna-5 lacks"):
        cb.qiskit_backend("tuna-5", calibration=FIELDS | {"device": None})


def test_the_table_and_the_map():
    calibration = cb.load_calibration(FIELDS)
    rows = [row.split() for row in str(calibration).splitlines()]
    assert rows[2:4] == [
        ["4", "28.3", "26.1", "0.00000", "0.0120", "0.0310"],
        ["7", "-", "-", "-", "-", "-", "failed"],
    ]
    chip, *scales = calibration.plot().axes
    assert sorted(int(label.get_text()) for label in chip.texts) == list(range(17))
    assert [scale.get_ylim()[1] for scale in scales] == pytest.approx([0.0215, 0.021])
    assert cb.load_calibration({"qubits": {"0": {}}}).plot().axes
