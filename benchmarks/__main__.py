"""Prints the tables of docs/performance.md: `python -m benchmarks [TABLES [WORD]]`.

TABLES are modules of this folder, separated by commas. With WORD, only the rows whose title
has it are run.
"""

import importlib
import platform
import sys
from importlib.metadata import version

TABLES = "speed,kinds,variations,running,parameters,counts,translating,checking,noise,proofs"


def main(
    tables=TABLES,
    word="",
):
    packages = ", ".join(f"{name} {version(name)}" for name in ("qiskit", "cirq-core"))
    print(f"Python {platform.python_version()} on {platform.machine()}; {packages}")
    for name in tables.split(","):
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n| {' | '.join(module.HEADINGS)} |\n|{'---|' * len(module.HEADINGS)}")
        for row in module.rows(word):
            print(f"| {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:3])
