import textwrap
from pathlib import Path
from typing import Annotated

import typer

from emulator.cli.common import Force, copy_out, say
from emulator.support.errors import InputError, nearest


def profiles(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Print this profile.")
    ] = None,
    copy: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Copy it to this file or folder.")
    ] = None,
    schema: Annotated[
        bool, typer.Option("--schema", help="Print the JSON Schema of a profile.")
    ] = False,
    force: Force = False,
) -> None:
    """List the bundled profiles, frame formats and carriers, or print or copy one to start from."""
    from emulator.profile.library import bundled, headline
    from emulator.support.files import write_file

    every = bundled() | bundled("wires") | bundled("carriers")
    if schema:
        from emulator.profile.json_schema import json_schema

        write_file(None, json_schema())
    elif name is None:
        width = 2 + max(map(len, every))
        for each, path in every.items():
            if each == next(iter(bundled("wires"))):
                say("\nframe formats, for --wire")
            elif each == next(iter(bundled("carriers"))):
                say("\ncarriers, for --carrier")
            lines = textwrap.wrap(headline(path), 98 - width)
            write_file(None, f"{each:{width}}" + f"\n{'':{width}}".join(lines) + "\n")
    elif name not in every:
        close = nearest(name, every)
        advice = f"Did you mean '{close}'?" if close else "`ionoprobe profiles` lists them"
        raise InputError(f"no bundled profile is called '{name}'. {advice}")
    else:
        copy_out(every[name], copy, force)
