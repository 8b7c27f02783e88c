"""Where a mission has put the probe's APIDs: in a profile, or in a few words."""

import re
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from emulator.profile.section import Section
from emulator.support.errors import InputError
from firmware_protocol.apids import USUAL_BASE, Apids

GivenApids = int | str | PathLike[str] | Mapping[str, int]


def _number(value: Any) -> Any:
    """Let it be written as 0x200, as interface documents do."""
    return int(value, 16) if isinstance(value, str) and value.lower().startswith("0x") else value


_Apid = Annotated[int, BeforeValidator(_number), Field(ge=0, le=0x7FE)]


def _unless_moved(offset: int) -> Any:
    return Field(None, description=f"By default, base + {offset}")


class ApidSection(Section):
    """The numbers that tell the probe's packets from other instruments'."""

    base: _Apid = Field(
        USUAL_BASE,
        description="The APID of a sweep, from which the others count. You can write it as 0x100",
    )
    sweep: _Apid | None = _unless_moved(0)
    listed_sweep: _Apid | None = _unless_moved(1)
    housekeeping: _Apid | None = _unless_moved(2)
    acknowledgement: _Apid | None = _unless_moved(3)
    track: _Apid | None = _unless_moved(4)
    event: _Apid | None = _unless_moved(5)
    playback: _Apid | None = _unless_moved(6)
    recorder: _Apid | None = _unless_moved(7)
    command: _Apid | None = _unless_moved(16)

    def build(self) -> Apids:
        return Apids.of(self.model_dump(exclude_none=True))

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        self.build()
        return self


def load_apids(given: GivenApids) -> Apids:
    """From a base, from names with their numbers, or from a profile."""
    text = fspath(given) if isinstance(given, PathLike) else given
    is_name = isinstance(text, str) and "=" not in text and not re.fullmatch(r"-?\d\w*", text)
    if isinstance(text, str) and (is_name or isinstance(given, PathLike)):
        from emulator.profile.loading import load_instrument

        return load_instrument(text).apids.build()
    if isinstance(text, Mapping):
        pairs = [(str(name), str(number)) for name, number in text.items()]
    else:
        parts = (each.rpartition("=") for each in str(text).split(","))
        pairs = [(name.strip() or "base", number.strip()) for name, _, number in parts]
    if len(dict(pairs)) < len(pairs) or not all(_is_number(number) for _, number in pairs):
        raise InputError(
            f"--apids is {str(text)[:80]!r}; write a base such as 0x200, names such as "
            "base=0x200,command=0x300 with each once, or a profile"
        )
    try:
        return Apids.of({name: int(_number(number)) for name, number in pairs})
    except ValueError as error:
        raise InputError(f"--apids: {error}") from None


def _is_number(text: str) -> bool:
    try:
        int(_number(text))
    except ValueError:
        return False
    return True
