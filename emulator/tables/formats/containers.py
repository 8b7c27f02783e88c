"""XML, JSON and zip archives, opened within limits."""

import io
import json
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from emulator.support.errors import InputError
from emulator.tables.table import Table

MOST_DEPTH, MOST_ELEMENTS = 100, 5_000_000
MOST_MEMBERS, MOST_UNPACKED_BYTES = 1000, 128 * 2**20
_MOST_KEYS, _MOST_CELLS = 2000, 20_000_000


def check_xml(path: Path, document: str | bytes) -> None:
    """Refuses, before any library sees it, what would take memory out of all proportion."""
    parser, depth, count = expat.ParserCreate(), 0, 0

    def refuse(what: str) -> None:
        raise InputError(f"{path}:{parser.CurrentLineNumber}: {what}")

    def start(*_: object) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MOST_DEPTH or count > MOST_ELEMENTS:
            refuse(f"past the limit of {MOST_DEPTH} levels of XML, or {MOST_ELEMENTS:,} elements")

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = lambda *_: refuse("declares XML entities. Remove its DOCTYPE")
    parser.AttlistDeclHandler = lambda *_: refuse("declares XML defaults. Remove its DOCTYPE")
    try:
        parser.Parse(document, True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"{path}: not whole, valid XML: {error}. Export it again") from error


def bare_xml(text: str) -> str:
    """Without its declaration, whose encoding has been dealt with. The lines keep their numbers."""
    return re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text)


def parse_xml(path: Path, text: str) -> ElementTree.Element:
    """Its tags have no namespaces, so that every version of a format reads alike."""
    check_xml(path, text := bare_xml(text))
    # Loggers often use a prefix that they never declare, so prefixes are not looked up.
    builder, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, keys: builder.start(tag.rpartition(":")[2], keys)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.Parse(text, True)
    return builder.close()


def leaves(element: ElementTree.Element) -> dict[str, str]:
    return {each.tag: (each.text or "").strip() for each in element.iter() if not len(each)}


def unpack(path: Path, data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            size = sum(each.file_size for each in members)
            if len(members) > MOST_MEMBERS or size > MOST_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MOST_MEMBERS:,} parts or "
                    f"{MOST_UNPACKED_BYTES >> 20} MiB. Save only the table that is needed"
                )
            if any(each.compress_type > zipfile.ZIP_DEFLATED for each in members):
                raise NotImplementedError("an unusual compression")
            # Read by size, so that a part which understates it cannot fill the memory.
            return {each.filename: archive.open(each).read(each.file_size) for each in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path}: not a text file, nor a zip archive that opens ({error}). Save it again"
        ) from error


def from_records(path: Path, records: list[dict[str, Any]], name: str = "") -> list[Table]:
    """One table, with a column for each key that any record has; none if there are no values."""
    labels = list(dict.fromkeys(key for each in records for key in each))
    if len(labels) > _MOST_KEYS or len(labels) * len(records) > _MOST_CELLS:
        raise InputError(f"{path}: past the limit of {_MOST_KEYS:,} keys or {_MOST_CELLS:,} values")
    rows = {
        number: [str(each[key]) if isinstance(each.get(key), str | float) else "" for key in labels]
        for number, each in enumerate(records, 1)
    }
    return [Table(path, [labels], rows, name, counted_in="record")] if labels else []


def read_json(path: Path, text: str) -> list[Table]:
    """A list of records, or a list for each column, at the top or one level down; or JSON Lines."""
    values, place = [], 0
    decoder, spaces = json.JSONDecoder(parse_int=str, parse_float=str), re.compile(r"\s*")
    try:
        while (gap := spaces.match(text, place)) and gap.end() < len(text):
            value, place = decoder.raw_decode(text, gap.end())
            values.append(value)
    except (ValueError, RecursionError) as error:
        why = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"{path}: not valid JSON: {why}. Export it again") from error
    top = values[0] if len(values) == 1 else values
    if isinstance(top, list):
        return from_records(path, [each for each in top if isinstance(each, dict)])
    lists = {key: each for key, each in top.items() if isinstance(each, list) and each}
    nested = {key: each for key, each in lists.items() if all(isinstance(i, dict) for i in each)}
    if nested:
        return [table for key, each in nested.items() for table in from_records(path, each, key)]
    longest = max(map(len, lists.values()), default=0)
    columns = {key: each for key, each in lists.items() if len(each) == longest}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return from_records(path, rows if len(columns) > 1 else [top])
