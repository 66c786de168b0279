"""Compare ideal counts with those on a local model of a real device. Needs the extra `ibm`."""

from pathlib import Path

import cqasm_bridge as cb

program = cb.load(Path(__file__).with_name("ghz.cq"))

for backend in ("aer", "fake_manila"):
    result = cb.run(program, backend, shots=1000, seed=1)
    agreeing = result.counts.get("00000", 0) + result.counts.get("11111", 0)
    print(f"{result.backend}: all five bits agree in {agreeing / result.shots:.0%} of shots")
