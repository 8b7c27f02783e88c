"""The command line: one thin module a command.

A module imports what it needs inside its function, so that `--help` answers at once.
"""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from emulator.cli.common import say
from emulator.support.errors import InputError, RunError

# In the order of the help. Each is a module here, holding a function of the same name.
COMMANDS = (
    "demo",
    "emulate",
    "receive",
    "command",
    "control",
    "replay",
    "console",
    "drill",
    "analyze",
    "calibrate",
    "export",
    "plot",
    "inspect",
    "score",
    "dictionary",
    "yamcs",
    "profiles",
    "check",
    "model",
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from emulator.support.files import write_file

        write_file(None, f"ionoprobe {version('ionoprobe')}\n")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Emulator and receiver for an ionospheric impedance probe. Start with `ionoprobe demo`."""


for _name in COMMANDS:
    app.command()(getattr(import_module(f"emulator.cli.{_name}"), _name))


def main() -> None:
    # The matrices are small. Threads would only take the processor from the link's other end.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="ionoprobe")
    except (InputError, RunError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
