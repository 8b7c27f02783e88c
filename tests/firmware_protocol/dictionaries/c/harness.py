"""Compiles the header under the sanitizers, into a program that runs any of its functions."""

import os
import subprocess
from dataclasses import replace
from pathlib import Path

from firmware_protocol import commands, packets
from firmware_protocol.dictionaries import render
from firmware_protocol.dictionaries.c.table import member, table_code
from firmware_protocol.dictionaries.c.text import identifier
from firmware_protocol.fields import Field, Table

WARNINGS = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
C99 = [os.environ.get("CC", "cc"), "-std=c99"]
CPP11 = [os.environ.get("CXX", "c++"), "-std=c++11", "-x", "c++"]
# The leak checker cannot run in some containers, and the header allocates nothing.
ENVIRONMENT = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}

TELEMETRY = {identifier("iono", t.name): t for t in packets.TELEMETRY.values()}
COMMANDS = {identifier("iono cmd", t.name): t for t in commands.COMMANDS.values()}
NATIVE = TELEMETRY | COMMANDS
UNRULY = 'ends */ opens /* ??/ "quoted" \\\n#error µ'
ODD = Table(
    "odd",
    UNRULY,
    (
        Field("mark", "u5", UNRULY, constant=21),
        Field("int", "i3", UNRULY, UNRULY, labels={-4: UNRULY, 3: "3 %s"}),
        Field("2nd gain", "i13", "", scale=-0.5, offset=3),
        Field("turn", "i7", "", scale=2.5, wraps=True),
        Field("level", "f32", "", scale=2, offset=-1),
        Field("half", "f16", ""),
        Field("wide", "u64", ""),
        Field("nibble", "u4", ""),
        Field("samples", "i12", "", per_point=True),
        Field("class", "u1", "", per_point=True),
        Field("flag", "u1", ""),
        Field("wide_signed", "i64", "", scale=0.25),
        Field("precise", "f64", ""),
        Field("ticks", "u40", ""),
        Field("rest", "u7", ""),
    ),
)
LITTLE = replace(
    ODD, fields=tuple(replace(f, byte_order="little") for f in ODD.fields), interleaved=True
)
ODD_ONES = {"odd": ODD, "little": LITTLE}
EVERY = NATIVE | ODD_ONES


def build(*words):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def members(table):
    return [
        f for f in table.fields if f.constant is None and f.name not in ("packet_length", "crc")
    ]


def is_scaled(field):
    return (field.scale, field.offset) != (1, 0)


def odd_code():
    return "\n".join(["", *table_code(ODD, "odd"), *table_code(LITTLE, "little"), ""])


def _each(fields, form):
    """A statement for every value in the struct `m`."""
    return " ".join(
        f"for (uint32_t i = 0; i < points && i < sizeof m.{name} / sizeof *m.{name}; i++) "
        * f.per_point
        + form.format(member=f"m.{name}{'[i]' * f.per_point}", kind=f.kind)
        for name, f in fields.items()
    )


def packing_requests(name, fields, pack, unpack):
    """`fields` has each member's field, by the member's name."""
    take, show = _each(fields, "{member} = take_{kind}();"), _each(fields, "show_{kind}({member});")
    start = f"static {name} m; uint32_t points = take_u(); (void)points; size_t size;"
    yield (
        f"pack:{name}",
        f"{start} size = take_u(); uint8_t *bytes = dirty(size); {take} {pack}"
        "show_bytes(bytes, size); free(bytes);",
    )
    yield (
        f"unpack:{name}",
        f"{start} uint8_t *bytes = bytes_of(next(), &size); {unpack} {show} free(bytes);",
    )


def _requests(name, table):
    pack = f"size = {name}_pack(&m, bytes, size);"
    unpack = f"show_u({name}_unpack(&m, bytes, size));"
    if name in ODD_ONES:
        pack = f"{name}_write(&m, bytes, points);"
        unpack = f"{name}_read(&m, bytes, points); show_u(0);"
    yield from packing_requests(name, {member(f): f for f in members(table)}, pack, unpack)
    for field in members(table):
        stem, asked, kind = identifier(name, field.name), f"{name}.{field.name}", field.kind
        asked = asked.replace(" ", "_")
        if is_scaled(field):
            yield f"from_raw:{asked}", f"show_f({stem}_from_raw(take_{kind}()));"
            yield f"to_raw:{asked}", f"show_{kind}({stem}_to_raw(take_f()));"
        if field.limits:
            yield f"level:{asked}", f"show_u({stem}_level(take_f()));"
        if names := field.labels or field.flags:
            macros = (f"show_i({identifier(stem, label).upper()});" for label in names.values())
            yield f"codes:{asked}", " ".join(macros)
            yield (
                f"label:{asked}",
                f"const char *s = {stem}_label(take_i());"
                "show_bytes((const uint8_t *)s, strlen(s));",
            )


def native(folder):
    requests = dict(each for name, table in EVERY.items() for each in _requests(name, table))
    fixed = ("crcs", "frame", "time_ns", "largest", "deframe", "halves")
    return Harness(folder, render("c") + odd_code(), "native.h", requests, fixed)


class Harness:
    """`requests` has C statements by name, and `fixed` the functions of `own` and harness.c."""

    def __init__(self, folder, header, own, requests, fixed):
        (folder / "ionoprobe.h").write_text(header, encoding="ascii")
        (folder / "requests.h").write_text(
            "".join(f"static void r{n}(void) {{{c}}}\n" for n, c in enumerate(requests.values()))
            + "static const request requests[] = {"
            + "".join(f'{{"{name}", r{n}}},\n' for n, name in enumerate(requests))
            + "".join(f'{{"{name}", {name}}},\n' for name in fixed)
            + "};\n"
        )
        source, program = Path(__file__).with_name("harness.c"), folder / "harness"
        options = ["-Wno-misleading-indentation", f'-DOWN_REQUESTS="{own}"']
        build(*C99, *WARNINGS, *options, *SANITIZERS, "-I", folder, source, "-o", program)
        self.process = subprocess.Popen(
            [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=ENVIRONMENT
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()
        assert self.process.returncode == 0

    def __call__(self, *words):
        # Answers are held back until the request ends, so neither pipe can fill first.
        line = " ".join(
            f"x{each.hex()}" if isinstance(each, bytes) else str(each) for each in words
        )
        print(line, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer.endswith("\n"), "the harness has died"
        return [_parse(word) for word in answer.split()]


def _parse(word):
    if word.startswith("x"):
        return bytes.fromhex(word[1:])
    return int(word) if word.lstrip("-").isdigit() else float(word)
