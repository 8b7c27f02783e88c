"""The command line: one thin module a command.

A module imports what it needs inside its function, so that `--help` answers at once.
"""

import io
import logging
import os
import sys
from copy import copy
from importlib import import_module
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from emulator.cli.common import say, terminal
from emulator.support.diagnostics import log
from emulator.support.errors import InputError, RunError

# In the order of the help. Each is a module here, holding a function of the same name.
COMMANDS = {
    "Getting started": ("demo", "profiles", "check", "model"),
    "Standing in for a probe": ("emulate", "control", "replay"),
    "Receiving and commanding": ("receive", "command", "console"),
    "Working with recordings": ("inspect", "export", "plot", "score"),
    "In the laboratory": ("analyze", "calibrate"),
    "Training, and other software": ("drill", "dictionary", "yamcs"),
}


class _Commands(TyperGroup):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        verbose = copy(next(each for each in self.params if each.name == "verbose"))
        vars(verbose).update(hidden=True, expose_value=False)
        for command in self.commands.values():
            command.params.append(verbose)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """By task, and each summary whole, where Typer would cut it to one line."""
        width = max(map(len, self.commands))
        for task, names in COMMANDS.items():
            helps = ((name, self.commands[name].help or "") for name in names)
            with formatter.section(task):
                formatter.write_dl(
                    [(name.ljust(width), text.split("\n\n")[0]) for name, text in helps]
                )


app = typer.Typer(
    cls=_Commands,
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


def _say_more(wanted: bool) -> None:
    if wanted:
        log.setLevel(logging.DEBUG)


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
    verbose: Annotated[
        bool,
        typer.Option(
            "-v",
            "--verbose",
            callback=_say_more,
            help="Say more, such as why a link will not open. Every command takes it.",
        ),
    ] = False,
) -> None:
    """Emulator and receiver for an ionospheric impedance probe. Start with `ionoprobe demo`."""


for _name in chain(*COMMANDS.values()):
    app.command()(getattr(import_module(f"emulator.cli.{_name}"), _name))


def main() -> None:
    # The matrices are small. Threads would only take the processor from the link's other end.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    log.addHandler(terminal)
    log.setLevel(logging.INFO)
    try:
        app(prog_name="ionoprobe")
    except (InputError, RunError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        log.removeHandler(terminal)
