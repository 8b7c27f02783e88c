"""The option that selects a carrier, and `check` for one."""

from pathlib import Path
from typing import Annotated

import typer

CarrierOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME|FILE",
        help="The vehicle's frames around the packets: ccsds-tm, ax25-kiss, rocket-pcm, or yours.",
    ),
]


def check_carrier(name: str, capture: Path | None) -> None:
    from emulator.ground.recordings.recording import Recording
    from emulator.ground.station.summaries import link_summary
    from emulator.profile.carriers import load_carrier
    from emulator.support.files import write_file
    from firmware_protocol.carriers.description import described

    carrier = load_carrier(name)
    rows = "".join(f"  {key:11}{value}\n" for key, value in described(carrier))
    write_file(None, f"{name} is a valid carrier\n{rows}")
    if capture:
        recording = Recording(str(capture), carrier=carrier)
        for _ in recording.messages(lambda _: None):
            pass
        write_file(None, f"\n{capture} agrees: {link_summary(recording.statistics)}\n")
