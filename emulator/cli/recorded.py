"""Options that the commands which read a recording share."""

from typing import Annotated

import typer

RecordingArgument = Annotated[
    str,
    typer.Argument(
        metavar="RECORDING", help="A file of frames, a .ccsds file of bare packets, or -."
    ),
]
Probe = Annotated[int | None, typer.Option(metavar="ID", min=0, max=255, help="Only this probe.")]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="S|TIME", help="From this many seconds after the first packet, or an ISO 8601 time."
    ),
]
End = Annotated[
    str | None, typer.Option(metavar="S|TIME", help="Up to this time, which is left out.")
]
