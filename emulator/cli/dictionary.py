from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.carriers import CarrierOption
from emulator.cli.common import Force, say
from emulator.cli.frame_formats import ApidsOption, WireOption, read_wire
from emulator.support.errors import InputError
from emulator.support.files import check_outputs, write_file
from firmware_protocol.dictionaries import FORMATS, WIRE_FORMATS, render


def dictionary(
    form: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="|".join(FORMATS),
            help="; ".join(f"{name}: {what}" for name, what in FORMATS.items()) + ".",
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The file to write. [default: standard output]"
        ),
    ] = None,
    wire: WireOption = None,
    carrier: CarrierOption = None,
    apids: ApidsOption = None,
    force: Force = False,
) -> None:
    """Write the definition of every packet and command, for flight or ground software."""
    from emulator.ground.station.setup import read_apids, read_carrier
    from firmware_protocol.carriers.description import as_markdown

    if form.lower() not in FORMATS:
        raise InputError(f"--format is {form[:40]!r}; it must be one of {', '.join(FORMATS)}")
    if wire is not None and form.lower() not in WIRE_FORMATS:
        raise InputError(
            f"--format {form.lower()} describes only the native format. "
            f"Leave out --wire, or give --format {' or '.join(WIRE_FORMATS)}"
        )
    path = None if output == Path("-") else output
    check_outputs([path], force)
    text, carried = render(form.lower(), read_wire(wire), read_apids(apids)), read_carrier(carrier)
    if carried and form.lower() == "markdown":
        text += as_markdown(carried)
    elif carried:
        say(f"--format {form.lower()} describes packets, which are the same inside {carried.name}")
    write_file(path, text)
    if path:
        say(f"wrote {path}")
