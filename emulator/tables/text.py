"""The one place where a user's file becomes text, however it was saved."""

import codecs
import re
from pathlib import Path

from emulator.support.errors import InputError, reason

MOST_LINES = 1_000_000
MOST_LINE_CHARACTERS = 100_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of a space or a minus sign, or add unseen.
_PLAIN = str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-"}
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text, with `\\n` ending each line. Refuses one of more than `most_bytes`."""
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {reason(error)}") from error
    if len(data) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes / 2**20:g} MiB")
    # Each run of returns is tried once, or the cost would be quadratic.
    text = re.sub(r"(?<!\r)\r++\n", "\n", _decode(path, data), count=MOST_LINES).replace("\r", "\n")
    if not text.isascii() or "\x1a" in text:
        text = text.translate(_PLAIN)
    if "\0" in text or data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise InputError(f"{path}: not a text file. Unpack it, or save it as plain text or CSV")
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{path}: more than the limit of {MOST_LINES:,} lines; thin it out")
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > MOST_LINE_CHARACTERS:
            raise InputError(
                f"{path}:{number}: longer than the limit of {MOST_LINE_CHARACTERS:,} characters"
            )
    return text


def _decode(path: Path, data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 < len(data) < 3 * data.count(0):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"{path}: not a text file. Save it as plain text, in UTF-8") from error
    # Digits and key names are the same in every legacy code page, so the choice risks only prose.
    return data.decode("cp1252", errors="replace")
