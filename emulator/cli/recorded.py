"""Options that the commands which read a recording share."""

from typing import Annotated

import typer

RecordingArgument = Annotated[
    str,
    typer.Argument(
        metavar="RECORDING", help="A file of frames, a .ccsds file of bare packets, or -."
    ),
]
Probe = Annotated[
    int | None, typer.Option(metavar="ID", min=0, max=255, help="Use only the probe with this id.")
]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="S|TIME",
        help="Start this many seconds after the first packet, or at this ISO 8601 time.",
    ),
]
End = Annotated[
    str | None,
    typer.Option(metavar="S|TIME", help="Stop just before this time, given as for --start."),
]
