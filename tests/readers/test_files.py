"""Files as people save them, and the places from which people read."""

import os
import shutil
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cqasm_bridge as cb
from tests.support.programs import random_program

CLEAN = {
    "a.cq": "// café\nversion 3.0\nqubit[2] q\nRx(0.5) q[0] // é\nCNOT q[0], q[1]\n",
    "a.qasm": "# café\nversion 1.0\nqubits 2\n.k(2)\n{ rx q[0], 0.5 | h q[1] } # é\n",
    "a.ops": "# café\nH0 Rx(0.5)1 # é\nCX1,0\n",
}
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16-le": lambda text: f"\ufeff{text}".encode("utf-16-le"),
    "utf-16-be": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "cp437": lambda text: text.replace("é", "üà").encode("cp437"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "indented": lambda text: ("\n" + textwrap.indent(text, "    ") + "    ").encode(),
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", CLEAN)
def test_every_way_of_saving_gives_the_same_program(tmp_path, name, how):
    (tmp_path / name).write_bytes(SAVED[how](CLEAN[name]))
    read = cb.from_shorthand if name.endswith(".ops") else cb.loads
    assert cb.load(tmp_path / name) == read(CLEAN[name])
    assert len(read(CLEAN[name]).instructions) > 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        ("folder", "is a directory"),
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary"),
        (bytes(range(1, 256)), "binary"),
        (b"\xff\xfea", "damaged"),
        ("version 3".encode("utf-16-le"), "UTF-16 without"),
    ],
)
@pytest.mark.parametrize("name", ["a.cq", "a.ops"])
def test_a_file_that_is_no_program_gets_one_line(tmp_path, name, content, cause):
    path = tmp_path / name
    if content == "folder":
        path.mkdir()
    elif content is not None:
        path.write_bytes(content)
    with pytest.raises(cb.CqasmError, match=cause) as caught:
        cb.load(path)
    assert "\n" not in str(caught.value)
    assert caught.value.file == str(path)


def test_eight_threads_at_once():
    texts = [random_program(seed, length=60).replace(") ", "+0) ") for seed in range(64)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            programs = list(pool.map(cb.loads, texts))
    finally:
        sys.setswitchinterval(interval)
    assert programs == [cb.loads(text) for text in texts]


def test_without_docstrings_from_a_read_only_copy_and_writing_nothing(tmp_path):
    package = Path(cb.__file__).parent
    shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    before = sorted(tmp_path.rglob("*"))
    for path in before:
        path.chmod(0o555)
    script = (
        "import cqasm_bridge as cb\n"
        f"print([len(p.instructions) for p in (cb.loads({CLEAN['a.cq']!a}),"
        f" cb.loads({CLEAN['a.qasm']!a}), cb.from_shorthand({CLEAN['a.ops']!a}))], cb.__file__)"
    )
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "-OO", "-c", script],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.stdout.startswith(f"[2, 4, 3] {tmp_path}")
    assert done.stderr == ""
    assert sorted(tmp_path.rglob("*")) == before
