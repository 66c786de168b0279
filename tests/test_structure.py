"""Imports run one way, and the public interface stays as it was released."""

import ast
import dataclasses
import inspect
from pathlib import Path

import pytest

import cqasm_bridge as cb
from cqasm_bridge.cli import main

PACKAGE = Path(cb.__file__).parent
#: Each may import only those before it.
LAYERS = (
    "errors limits files frameworks ir readers shorthand simulator qiskit_interop cirq_interop "
    "writer verify backends api formats notebook highlighting cli __main__ __init__"
).split()
#: The only places that may import each library.
CONFINED = {
    "ply": {"readers/engine.py"},
    "click": {"cli"},
    "qiskit": {"qiskit_interop", "verify/qiskit_subject.py", "backends", "api.py"},
    "cirq": {"cirq_interop", "verify/cirq_subject.py", "backends", "api.py", "formats.py"},
    "qiskit_ibm_runtime": {"backends/ibm.py"},
    **{oracle: set() for oracle in ("cqasm", "libqasm", "qxelarator", "scipy", "dask")},
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("path", sorted(PACKAGE.rglob("*.py")), ids=lambda path: path.stem)
def test_imports_run_one_way(path):
    relative = path.relative_to(PACKAGE)
    rank = LAYERS.index(relative.parts[0].removesuffix(".py"))
    for library, *rest in imports_of(path):
        if library == "cqasm_bridge":
            assert LAYERS.index(rest[0]) <= rank
        elif library in CONFINED:
            assert {relative.parts[0], relative.as_posix()} & CONFINED[library]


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


def bare_signature(function):
    assert function.__doc__
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def test_the_public_names_and_signatures():
    assert set(cb.__all__) == {*FUNCTIONS, *MODULES, *MEMBERS}
    assert {name: bare_signature(getattr(cb, name)) for name in FUNCTIONS} == FUNCTIONS
    for name, functions in MODULES.items():
        module = getattr(cb, name)
        assert {
            entry: bare_signature(getattr(module, entry)) for entry in module.__all__
        } == functions


@pytest.mark.parametrize("name", MEMBERS)
def test_the_public_members(name):
    kind = getattr(cb, name)
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    assert {member for member in [*vars(kind), *fields] if member[0] != "_"} == set(
        MEMBERS[name].split()
    )


def test_the_flags_of_the_command():
    for name, command in main.commands.items():
        flags = {flag for param in command.params for flag in (*param.opts, *param.secondary_opts)}
        assert {flag for flag in flags if flag[0] == "-"} == set(FLAGS[name].split())
    assert set(main.commands) == set(FLAGS)
