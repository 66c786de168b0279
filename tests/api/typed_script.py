"""A user's script, for mypy. An ignored error that does not occur fails the check too."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, assert_type

import cirq

import cqasm_bridge as cb

program = cb.loads("version 3; qubit q; Rx(t) q", parameters=["t"], crk="pi")
bound, point = program.bind([1.0]), {"t": 1.0}
circuit = cb.to_cirq(bound, keys="registers", evolution="formula")

assert_type(program, cb.Program)
assert_type(circuit, cirq.Circuit)
assert_type(cb.equivalent(bound, circuit), bool)

assert_type(cb.run(bound), cb.Result)
assert_type(cb.run(cb.dumps(bound), "cirq"), cb.Result)
assert_type(cb.run(circuit), cb.Result)
assert_type(cb.run(program, parameters=point), cb.Result)
assert_type(cb.run([bound, bound]), list[cb.Result])
assert_type(cb.run((bound, circuit)), list[cb.Result])
assert_type(cb.run([program, program], parameters=point), list[cb.Result])
assert_type(cb.run(program, parameters=[point, point]), list[cb.Result])
assert_type(cb.run(program, parameters=cirq.Points("t", [0, 1])), list[cb.Result])

job = cb.submit(bound)
assert_type(job.result(), cb.Result)
assert_type(job.status(), Literal["queued", "running", "done", "failed", "cancelled"])
assert_type(cb.submit([bound, bound]).result(timeout=60), list[cb.Result])
assert_type(cb.submit(program, parameters=[point]).result(), list[cb.Result])
any_job: cb.Job = job

names: Sequence[str] = ["Rx", "CZ"]
assert_type(cb.dumps(bound, gate_set="extended"), str)
assert_type(cb.dumps(bound, gate_set=names), str)
assert_type(cb.dumps(bound, gate_set={"Rx", "CZ"}), str)
assert_type(cb.dumps(bound, format="qasm3"), str)
assert_type(cb.dumps(bound, format="qpy"), bytes)

# A plain `str` is a type error, but still runs.
plain: list[str] = ["extended", "pi", "bits", "exact"]
cb.dumps(bound, gate_set=plain[0])  # type: ignore[call-overload]
cb.loads("version 3", crk=plain[1])  # type: ignore[arg-type]
cb.to_cirq(bound, keys=plain[2])  # type: ignore[arg-type]
cb.to_cirq(bound, evolution=plain[3])  # type: ignore[arg-type]


def needs_a_service_or_a_file() -> None:
    assert_type(cb.retrieve("qi:1").result(), cb.Result | list[cb.Result])
    assert_type(cb.run(Path("bell.cq"), "qi:Tuna-5"), cb.Result)
