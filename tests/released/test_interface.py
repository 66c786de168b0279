"""What was released keeps working. The tables here can only grow."""

import dataclasses

import pytest

import cqasm_bridge as cb
from cqasm_bridge.cli import main
from tests.support.signatures import assert_still_takes

RUN_OPTIONS = "optimization_level=None, initial_layout=None"
FUNCTIONS = {
    "loads": "(text, *, strict=False, crk='2pi')",
    "load": "(path, *, strict=False, crk='2pi')",
    "dumps": "(program, *, gate_set='standard')",
    "dump": "(program, path, *, gate_set='standard')",
    "to_qiskit": "(program, *, cycle_time=None)",
    "from_qiskit": "(circuit, *, cycle_time=None)",
    "to_cirq": "(program, *, qubits=None, cycle_time=None)",
    "from_cirq": "(circuit, *, qubit_order=None, cycle_time=None)",
    "from_shorthand": "(text, num_qubits=None)",
    "unitary": "(program)",
    "statevector": "(program)",
    "probabilities": "(program)",
    "cross_check": "(program, *, qiskit=None, cirq=None, up_to_global_phase=False)",
    "equivalent": "(a, b, *, up_to_global_phase=True)",
    "run": f"(program, backend='aer', *, shots=1024, seed=None, executor=None, {RUN_OPTIONS})",
    "submit": f"(program, backend='aer', *, shots=1024, seed=None, {RUN_OPTIONS})",
    "retrieve": "(job_id)",
}
MODULES = {
    "shorthand": {
        "canonical": "(operator, num_qubits)",
        "compile_operator": "(operator, num_qubits)",
        "from_shorthand": "(text, num_qubits=None)",
    },
    "limits": {"current": "()", "override": "(**changes)"},
}
MEMBERS = {
    "Program": "qubit_registers bit_registers instructions global_phase num_qubits num_bits "
    "line_of",
    "Result": "counts shots backend job_id registers register_counts to_dict to_json plot",
    "Report": "comparisons notes ok to_dict to_json",
    "Job": "status cancel result",
    "CqasmError": "errors",
    "CqasmWarning": "",
}
READING = "--shorthand -e --qubits --strict --crk --limit"
FLAGS = {
    "check": READING,
    "run": f"{READING} --backend -b --shots --seed --optimization-level --initial-layout "
    "--cycle-time --json --plot",
    "result": "--json --plot",
    "convert": f"{READING} --output -o --to --gate-set --cycle-time --verify",
    "verify": f"{READING} --against --up-to-global-phase --exact-phase --cycle-time --json",
    "draw": f"{READING} --output -o --cycle-time",
}


def test_the_released_names_and_signatures():
    assert set(cb.__all__) >= {*FUNCTIONS, *MODULES, *MEMBERS}
    for name, released in FUNCTIONS.items():
        assert_still_takes(getattr(cb, name), released)
    for name, functions in MODULES.items():
        module = getattr(cb, name)
        assert set(module.__all__) >= set(functions)
        for entry, released in functions.items():
            assert_still_takes(getattr(module, entry), released)


@pytest.mark.parametrize("name", MEMBERS)
def test_the_released_members(name):
    kind = getattr(cb, name)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    assert {*vars(kind), *(field.name for field in fields)} >= set(MEMBERS[name].split())


@pytest.mark.parametrize("name", FLAGS)
def test_the_released_flags(name):
    params = main.commands[name].params
    flags = {flag for param in params for flag in (*param.opts, *param.secondary_opts)}
    assert flags >= set(FLAGS[name].split())


def test_the_released_limits():
    names = "qubits bits instructions nesting simulator_bytes branches matrix_qubits shots"
    with cb.limits.override(**dict.fromkeys(names.split(), 7), condition_bits=7, tabulated_bits=7):
        assert cb.limits.current().shots == 7
