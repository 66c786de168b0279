"""The subcommands that write programs in another form: `convert` and `draw`."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

import click

from cqasm_bridge.cli import options
from cqasm_bridge.cli.console import show
from cqasm_bridge.cli.options import Input, reads_input
from cqasm_bridge.cli.output import check_plot, require_match, save_picture, write_output
from cqasm_bridge.formats import dispatch as formats

_FORMAT_ALIASES = {"openqasm2": "qasm2", "openqasm3": "qasm3", "cirq-json": "cirq"}


@click.command()
@reads_input(several=False)
@click.option("-o", "--output", default="-", metavar="FILE", help="Instead of standard output.")
@click.option(
    "--to",
    "kind",
    type=click.Choice([*formats.TITLES, *_FORMAT_ALIASES], case_sensitive=False),
    metavar=f"[{'|'.join(formats.TITLES)}]",
    help="The output format; by default the output's suffix tells, or else it is cqasm.",
)
@click.option(
    "--gate-set",
    metavar="SET",
    help="For cQASM output: standard (the default), extended, or names such as X90,Rz,CZ.",
)
@options.cycle_time
@click.option("--verify", is_flag=True, help="Check the output before anything is written.")
def convert(
    source: Input,
    output: str,
    kind: str | None,
    gate_set: str | None,
    cycle_time: float | None,
    verify: bool,
) -> None:
    """Convert between cQASM, OpenQASM 2 and 3, QPY and Cirq JSON.

    The input's format is told by its content. It may also be cQASM 1 or shorthand.

    \b
    Example:
      cqasm-bridge convert examples/bell.cq --gate-set X90,mX90,Y90,mY90,Rz,CZ --verify
    """
    kind = _output_format(kind, output)
    if gate_set is not None and kind != "cqasm":
        raise click.UsageError("--gate-set is for cQASM output.")
    gates: str | list[str] = "standard" if gate_set is None else gate_set
    if gate_set not in (None, "standard", "extended"):
        gates = gate_set.replace(",", " ").split()
    original = source.read()
    program = source.imported(original, cycle_time, keep_interactions=kind != "cqasm")
    content = formats.serialise(program, kind, gates, cycle_time)
    if verify:
        require_match(
            formats.verify_output(original, program, content, kind, gates, source.options)
        )
    write_output(output, content)


def _output_format(kind: str | None, output: str) -> str:
    suffix = Path(output).suffix.lower()
    if kind is None and suffix in (".qasm", ".ops"):
        raise click.UsageError(f"The suffix {suffix} does not tell the output format; give --to.")
    kind = _FORMAT_ALIASES.get(kind or "", kind) or formats.SUFFIXES.get(suffix, "cqasm")
    if kind == "qpy" and output == "-" and sys.stdout.isatty():
        raise click.UsageError("QPY is binary; give -o FILE, or redirect the output.")
    return kind


@click.command()
@reads_input(several=False)
@click.option("-o", "--output", metavar="FILE", help="Save a picture, as PNG or SVG.")
@options.cycle_time
def draw(source: Input, output: str | None, cycle_time: float | None) -> None:
    """Print a program's circuit, or save it as a picture.

    \b
    Example:
      cqasm-bridge draw -e "H0; CX1,0"
    """
    check_plot(output)
    program = source.program(cycle_time, keep_interactions=True)
    from cqasm_bridge.display.drawing import circuit_figure, circuit_text
    from cqasm_bridge.qiskit_interop.exporter import export_circuit

    circuit = export_circuit(program, cycle_time)
    if output is None:
        show(circuit_text(circuit, shutil.get_terminal_size().columns))
    else:
        save_picture(circuit_figure(circuit), output)
