"""Each way to install, into a new environment outside the checkout, with no extras."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def call(*words, cwd):
    return subprocess.run([*map(str, words)], cwd=cwd, check=True, stdout=subprocess.PIPE).stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    call(sys.executable, "-m", "build", "--installer", "uv", "--outdir", folder, cwd=ROOT)
    return folder


@pytest.mark.parametrize("source", ["*.whl", "*.tar.gz", "git"])
def test_it_installs_and_runs_the_main_job(source, built, tmp_path):
    requirement = f"git+{ROOT.as_uri()}" if source == "git" else next(built.glob(source))
    uv, python = (sys.executable, "-m", "uv"), tmp_path / "env" / "bin" / "python"
    call(*uv, "venv", "--python", sys.executable, "env", cwd=tmp_path)
    call(*uv, "pip", "install", "--python", python, requirement, cwd=tmp_path)
    shutil.copy(ROOT / "examples" / "bell.cq", tmp_path)

    output = call(python.with_name("cqasm-bridge"), "run", "bell.cq", "--json", cwd=tmp_path)
    assert set(json.loads(output)["counts"]) == {"00", "11"}
    assert list(tmp_path.glob("env/lib/*/site-packages/cqasm_bridge/py.typed"))
    assert not list(tmp_path.glob("env/lib/*/site-packages/*libqasm*"))
