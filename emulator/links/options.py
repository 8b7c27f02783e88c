"""The options that follow a link's `?`, and the settings of a serial line that they give."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import parse_qsl

from emulator.support.errors import InputError, nearest

DEFAULT_BAUD = 921_600

_Value = TypeVar("_Value")

_SWITCH = dict.fromkeys(("on", "1", "true"), True) | dict.fromkeys(("off", "0", "false"), False)
_PARITIES = ("none", "even", "odd", "mark", "space")
# What pyserial calls them.
_OTHER_NAMES = {"baudrate": "baud", "bytesize": "data_bits"} | dict.fromkeys(
    ("rtscts", "dsrdtr", "xonxoff"), "flow"
)


@dataclass(frozen=True)
class SerialSettings:
    stated_baud: int | None = None
    data_bits: int = 8
    parity: str = "none"
    stop_bits: float = 1
    flow: str = "none"
    turnaround_s: float | None = None
    """None on a full-duplex line."""
    echo: bool | None = None
    """Whether a half-duplex line gives each end its own bytes back, if the user has said."""
    dtr: bool | None = None
    rts: bool | None = None
    reset: str | None = None
    """The receiver's line that resets the probe: `dtr` or `rts`."""
    garble: bool = False
    """Whether a virtual port's client at another rate gets what a real line would give it."""

    @property
    def baud(self) -> int:
        return self.stated_baud or DEFAULT_BAUD

    @property
    def bits_per_byte(self) -> float:
        return 1 + self.data_bits + (self.parity != "none") + self.stop_bits

    @property
    def bytes_per_s(self) -> float:
        return self.baud / self.bits_per_byte


class Options:
    """Each is taken once. Those that are left at the end are refused."""

    def __init__(self, link: str, query: str) -> None:
        self._link, self._known = link, list[str]()
        pairs = parse_qsl(query, keep_blank_values=True)
        self._left = dict(pairs)
        if len(self._left) < len(pairs):
            raise InputError(f"{link}: an option is given twice; give each once")

    def text(self, key: str) -> str | None:
        self._known.append(key)
        return self._left.pop(key, None)

    def number(self, key: str, least: int, most: int) -> int | None:
        if (value := self.text(key)) is None:
            return None
        if not re.fullmatch("[0-9]{1,10}", value) or not least <= int(value) <= most:
            raise self._wrong(key, value, f"a whole number from {least} to {most}")
        return int(value)

    def milliseconds(self, key: str, most: int) -> float | None:
        """In seconds."""
        if (value := self.text(key)) is None:
            return None
        if not re.fullmatch(r"[0-9]*\.?[0-9]+", value) or float(value) > most:
            raise self._wrong(key, value, f"a number from 0 to {most}")
        return float(value) / 1000

    def choice(self, key: str, *words: str) -> str | None:
        return self.meaning(key, {each: each for each in words}, " or ".join(words))

    def switch(self, key: str) -> bool | None:
        return self.meaning(key, _SWITCH, "on or off")

    def meaning(self, key: str, meanings: Mapping[str, _Value], advice: str) -> _Value | None:
        if (value := self.text(key)) is None:
            return None
        if value.lower() not in meanings:
            raise self._wrong(key, value, advice)
        return meanings[value.lower()]

    def _wrong(self, key: str, value: str, advice: str) -> InputError:
        joined = ". Join options with &, and put the link in quotes" * ("=" in value)
        return InputError(f"{self._link}: {key} must be {advice}{joined}")

    def refuse_the_rest(self, scheme: str) -> None:
        for key in self._left:
            close = nearest(_OTHER_NAMES.get(key, key), self._known)
            raise InputError(
                f"{self._link}: unknown option '{key}'; {scheme}:// takes {', '.join(self._known)}"
                + (f". Did you mean '{close}'?" if close else "")
            )


def serial_settings(link: str, scheme: str, options: Options) -> SerialSettings:
    baud = options.number("baud", 50, 10**9)
    data_bits = options.number("data_bits", 5, 8)
    parities = {word: each for each in _PARITIES for word in (each, each[0])}
    parity = options.meaning("parity", parities, " or ".join(_PARITIES))
    stop_bits = options.choice("stop_bits", "1", "1.5", "2")
    flow = options.choice("flow", "none", "rtscts", "xonxoff") if scheme != "socket" else None
    is_half = options.choice("duplex", "full", "half") == "half"
    turnaround_s, echo = options.milliseconds("turnaround_ms", 1000), options.switch("echo")
    if not is_half and (turnaround_s is not None or echo is not None):
        raise InputError(f"{link}: turnaround_ms and echo are for a two-wire line; add duplex=half")
    dtr, rts = options.switch("dtr"), options.switch("rts")
    reset = options.choice("reset", "dtr", "rts")
    if scheme in ("pty", "socket") and (dtr, rts, reset) != (None, None, None):
        raise InputError(
            f"{link}: {scheme}:// has no DTR or RTS. Only a real port and rfc2217:// have them"
        )
    if flow == "rtscts" and (rts is not None or reset == "rts"):
        raise InputError(f"{link}: flow=rtscts drives RTS itself; use DTR for anything else")
    return SerialSettings(
        stated_baud=baud,
        data_bits=data_bits or 8,
        parity=parity or "none",
        stop_bits=float(stop_bits or 1),
        flow=flow or "none",
        turnaround_s=(0.001 if turnaround_s is None else turnaround_s) if is_half else None,
        echo=echo,
        dtr=dtr,
        rts=rts,
        reset=reset,
        garble=scheme == "pty" and options.choice("wrong_baud", "warn", "garble") == "garble",
    )
