"""python -m tools.bench [PART …]

The parts are models, decoding, carriers, fitting, flights, cores, live, latency, replies,
timing, starting, seats, scale.
`scale` takes about 20 minutes, and runs only when it is named.
"""

import os
import sys

# As the command line does. The baselines gain nothing from threads either.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tools.bench import carriers, computing, cores, processes, replies, seats

PARTS = {
    "models": computing.models,
    "decoding": computing.decoding,
    "carriers": carriers.reading,
    "fitting": computing.fitting,
    "flights": computing.flights,
    "cores": cores.cores,
    "live": processes.live,
    "latency": processes.latency,
    "replies": replies.replies,
    "timing": processes.timing,
    "starting": processes.starting,
    "seats": seats.seats,
    "scale": processes.scale,
}

names = sys.argv[1:] or [name for name in PARTS if name != "scale"]
if not set(names) <= PARTS.keys():
    sys.exit(__doc__)
print("| Work | Measured | Baseline | Result | Target |\n|---|---|---|---|---|")
for name in names:
    for line in PARTS[name]():
        print(line, flush=True)
