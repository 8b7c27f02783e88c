import json
from contextlib import closing
from typing import Annotated, Any

import typer

from emulator.cli.common import seconds
from emulator.support.errors import InputError

# The key that a verb's one bare argument stands for.
_FIRST_KEY = {"speed": "speed", "step": "seconds", "inject": "kind", "clear": "kind"}


def control(
    address: Annotated[
        str,
        typer.Argument(
            metavar="ADDRESS", help="The address that was given to `emulate --control`."
        ),
    ],
    verb: Annotated[str, typer.Argument(metavar="VERB", help="One of the verbs above.")],
    arguments: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help="The verb's values, such as duration_s=2."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="S", help="How long to wait for the answer.")
    ] = 10,
) -> None:
    """Use a running emulator's control port. Prints its status, or the rows asked for, as JSON.

    \b
    status | pause | resume | stop
    speed X|max
    step SECONDS
    inject KIND [duration_s=S ...]
    clear [KIND]
    feed [altitude_km=X density_m3=X angle_deg=null ...]
    truth [since=ROW] | faults [since=ROW]
    """
    from emulator.flight.sender.control_port import ControlClient, checked, control_address
    from emulator.profile.requests import read_request
    from emulator.support.files import write_file

    request: dict[str, Any] = {}
    for word in arguments or ():
        key, value = word.split("=", 1) if "=" in word else (_FIRST_KEY.get(verb), word)
        if key is None or key in request:
            raise InputError(f"{verb}: write {word[:40]!r} as key=value, and give each key once")
        request[key] = None if value == "null" else value
    request["verb"] = verb
    read_request(request)
    seconds("--timeout", timeout)
    with closing(ControlClient(control_address(address), timeout)) as client:
        reply = checked(client.ask(request))
    write_file(None, "".join(f"{json.dumps(each)}\n" for each in reply.get("rows", [reply])))
