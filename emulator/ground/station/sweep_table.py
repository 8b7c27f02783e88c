"""One sweep as text."""

import numpy as np

from emulator.support.text import shown
from firmware_protocol.telemetry import Sweeps

_ROW = "{:>14} {:>14} {:>10}\n"


def sweep_table(sweep: Sweeps) -> str:
    phase_deg = [None if np.isnan(each) else each for each in sweep.phase_deg[0].tolist()]
    rows = zip(sweep.frequency_hz, 10 ** (sweep.magnitude_db[0] / 20), phase_deg, strict=True)
    lines = (_ROW.format(f"{hz:.0f}", f"{ohm:.6g}", shown(deg, ".2f")) for hz, ohm, deg in rows)
    return _ROW.format("frequency_hz", "magnitude_ohm", "phase_deg") + "".join(lines)
