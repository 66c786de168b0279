"""Run a Bell pair on the least busy IBM device. This spends your account's hardware time.

It needs the extra `ibm` and a saved account. Give a job id to take up an earlier job instead.
"""

import sys
from pathlib import Path

import cqasm_bridge as cb

if sys.argv[1:]:
    job = cb.retrieve(sys.argv[1])
else:
    job = cb.submit(Path(__file__).with_name("bell.cq"), "ibm", shots=1000)

print(f"waiting for job {job.id}")
print(job.result())
