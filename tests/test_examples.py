import re
import runpy
import sys

import pytest

from tests.support.account import Service
from tests.support.programs import EXAMPLES

EXPECTED = {
    "qiskit_workflow.py": r"<X0> = -1\.000\n",
    "noisy_device.py": r"aer: .* 100% of shots\nfake_manila: .* [5-9]\d% of shots\n",
    "ibm_hardware.py": r"waiting for job \S+\n1,000 shots on fake_manila\n00 +[45]\d\d (?s:.*)",
    "cirq_to_device.py": r"version 3\.0(?s:.*)CZ q\[0\], q\[1\](?s:.*)equivalent: True\n",
}
NEEDS_THE_RUNTIME = ("noisy_device.py", "ibm_hardware.py")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(path.name, marks=[pytest.mark.ibm] * (path.name in NEEDS_THE_RUNTIME))
        for path in sorted(EXAMPLES.glob("*.py"))
    ],
)
def test_each_script_prints_what_it_should(name, monkeypatch, capsys):
    if name in NEEDS_THE_RUNTIME:
        Service(monkeypatch)
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    assert re.fullmatch(EXPECTED[name], capsys.readouterr().out)
