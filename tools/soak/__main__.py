"""python -m tools.soak [damage|day|layers|restarts|dialogues|mishaps|fuzz|oversize …]

It needs Linux, and the `dev` extra. Failures go to standard error, and the exit code is then 1.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

# As the command line does.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tools.soak import damage, day, dialogues, fuzz, layers, mishaps, oversize, restarts
from tools.soak.outcome import Outcome

PARTS: dict[str, Callable[[Path], Iterator[Outcome]]] = {
    "damage": damage.damage,
    "day": day.day,
    "layers": layers.layers,
    "restarts": restarts.restarts,
    "dialogues": dialogues.dialogues,
    "mishaps": mishaps.mishaps,
    "fuzz": fuzz.fuzz,
    "oversize": oversize.oversize,
}

names, failed = sys.argv[1:] or list(PARTS), False
if not set(names) <= PARTS.keys():
    sys.exit(__doc__)
print("| Trial | Measured | Result |\n|---|---|---|")
for name in names:
    with tempfile.TemporaryDirectory() as folder:
        for outcome in PARTS[name](Path(folder)):
            print(outcome, flush=True)
            for fault in outcome.faults:
                print(f"{name}: {fault}", file=sys.stderr)
                failed = True
sys.exit(failed)
