"""Runs the command, in this process or on a terminal."""

import io
import os
import pty
import subprocess

from click.testing import CliRunner
from qiskit import qpy

from cqasm_bridge.cli import main

QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'


def convert(content, kind, *options):
    return CliRunner().invoke(main, ["convert", "-", "--to", kind, *options], input=content)


def written(content, kind, *options):
    done = convert(content, kind, *options)
    assert done.exit_code == 0, done.stderr
    return done.stdout_bytes


def as_qpy(circuit):
    stream = io.BytesIO()
    qpy.dump(circuit, stream)
    return stream.getvalue()


def on_a_terminal(arguments):
    """Return what a process writes to a terminal on its standard error."""
    ours, theirs = pty.openpty()
    environment = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    subprocess.run(arguments, stderr=theirs, stdout=subprocess.DEVNULL, env=environment)
    os.write(theirs, b"\n")
    output = os.read(ours, 10_000).decode()
    os.close(ours)
    os.close(theirs)
    return output
