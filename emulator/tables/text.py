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
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_SAVE_AS_CSV = "Save the table as CSV"
# How files that are not text begin, what they are, and the way to convert them.
_BINARY = (
    (rb"PK.{28}mimetypeapplication/vnd.oasis", "an OpenDocument file", "Save it as .xlsx or CSV"),
    (rb"PK\x03\x04.*xl/", "a workbook", _SAVE_AS_CSV),
    (rb"PK\x03\x04", "a zip archive", "Unpack it"),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|.{257}ustar", "an archive", "Unpack it"),
    (rb"\xd0\xcf\x11\xe0", "an old or locked Excel workbook", "Save it as .xlsx or CSV"),
    (rb"CDF\x05", "64-bit netCDF", "Convert it with `nccopy -k nc4`"),
    (rb"CDF[\x01\x02]|\x89HDF", "netCDF or HDF5", _SAVE_AS_CSV),
    (rb"\x0e\x03\x13\x01", "HDF4", "Convert it with h4toh5"),
    (rb"\xcd\xf3\x00\x01|\xcd\xf2\x60\x02", "NASA's CDF", "Export it as CSV with cdflib"),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", "Save the table with writetable"),
    (rb"\x93NUMPY", "a NumPy array", "Save it with numpy.savetxt"),
    (rb"PAR1\x15", "Parquet", _SAVE_AS_CSV),
    (rb"SQLite format 3", "an SQLite database", _SAVE_AS_CSV),
    (rb"%PDF-", "a PDF", "Copy the table into a text file"),
    (rb"DAF/SPK", "a SPICE kernel", "Export a CCSDS OEM from GMAT or STK"),
    (rb"\xb5\x62[\x01-\x28]", "a u-blox UBX log", "Export NMEA or GPX from u-center"),
    (rb"ULog\x01", "a PX4 log", "Convert it with ulog2csv"),
    (rb".{8}\.FIT", "Garmin FIT", "Convert it to GPX with GPSBabel"),
    (
        rb"T\0?i\0?t\0?l\0?e\0?:.*B\0?i\0?n\0?a\0?r\0?y\0?:",
        "SPICE's raw output",
        "Export it as text",
    ),
)


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text, with `\\n` ending each line. Refuses one of more than `most_bytes`."""
    return decode(path, read_bytes(path, most_bytes), short_lines=True)


def read_bytes(path: Path, most_bytes: int, *, whole: bool = True) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {reason(error)}") from error
    if whole and len(data) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes / 2**20:g} MiB")
    return data


def plain_characters(text: str) -> str:
    return text if text.isascii() and "\x1a" not in text else text.translate(_PLAIN)


def decode(path: Path, data: bytes, *, short_lines: bool = False) -> str:
    """Unless `short_lines` is asked for, XML and JSON may be all on one line."""
    for sign, name, advice in _BINARY:
        if re.match(sign, data[:4096], re.DOTALL):
            raise InputError(f"{path}: not a text file, but {name}, which is not read. {advice}")
    # Each run of returns is tried once, or the cost would be quadratic.
    text = re.sub(r"(?<!\r)\r++\n", "\n", _decode(path, data), count=MOST_LINES).replace("\r", "\n")
    text = plain_characters(text)
    if "\0" in text:
        if (
            _CONTROL.search(text)
            or 2 * text.rstrip("\0").count("\0") > len(text)
            or not text.strip("\0")
        ):
            raise InputError(f"{path}: not a text file. Unpack it, or save it as plain text or CSV")
        text = text.replace("\0", " ")  # the padding of a fixed-width export
    if text.count("\n") > MOST_LINES:
        raise InputError(f"{path}: more than the limit of {MOST_LINES:,} lines; thin it out")
    markup = text.lstrip()[:1] in ("<", "[", "{") and not short_lines
    for number, line in enumerate(() if markup else text.split("\n"), 1):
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
