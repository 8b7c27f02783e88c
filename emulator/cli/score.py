import math
from collections.abc import Collection
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from emulator.cli.common import Decimal, say, seconds
from emulator.cli.recorded import Probe
from emulator.support.errors import InputError

Key = StrEnum("Key", ["time", "sweep"])
Style = StrEnum("Style", ["table", "json"])


class Order(StrEnum):
    dmy = "dmy"
    mdy = "mdy"
    ymd = "ymd"


def _limit(text: str) -> Any:
    return typer.Option(metavar="PERCENT", help=f"Fail if {text}.")


def score(
    estimates: Annotated[
        Path, typer.Argument(help="JSON Lines or CSV from ionoprobe, or your own algorithm's CSV.")
    ],
    truth: Annotated[Path, typer.Argument(help="The file from `emulate --truth`.")],
    max_bias: Annotated[
        float | None, _limit("the density's mean error, of either sign, is above this")
    ] = None,
    max_rms: Annotated[float | None, _limit("the density's rms error is above this")] = None,
    min_coverage: Annotated[
        float | None, _limit("a smaller share of the errors is within one sigma")
    ] = None,
    max_coverage: Annotated[
        float | None, _limit("a larger share is, which shows inflated sigmas")
    ] = None,
    min_availability: Annotated[
        float | None, _limit("a smaller share of the sweeps has a good density")
    ] = None,
    min_density_m3: Annotated[
        float, typer.Option(metavar="N", help="Leave out sweeps in thinner plasma.")
    ] = 0,
    match: Annotated[
        Key | None,
        typer.Option(
            help="How each estimate is paired with its row of the truth.  [default: time, if both "
            "have it]"
        ),
    ] = None,
    tolerance: Annotated[
        float, typer.Option(metavar="S", help="How far apart two times may be.")
    ] = 0.002,
    elapsed: Annotated[
        bool, typer.Option("--elapsed", help="The estimates' times count from the truth's first.")
    ] = False,
    probe: Probe = None,
    good: Annotated[
        str, typer.Option(metavar="WORD", help="The status of a row that is to be scored.")
    ] = "ok",
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="KEY=LABEL",
            help="Say which column of the estimates holds a quantity, as in density=2.",
        ),
    ] = None,
    units: Annotated[
        list[str] | None,
        typer.Option(
            "--unit", metavar="KEY=UNIT", help="Give a column's unit, as in density=cm-3."
        ),
    ] = None,
    decimal: Annotated[Decimal | None, typer.Option(help="The estimates' decimal mark.")] = None,
    dates: Annotated[
        Order | None, typer.Option(help="The order of day, month and year in their dates.")
    ] = None,
    style: Annotated[
        Style, typer.Option("--format", help="The form in which to print it.")
    ] = Style.table,
) -> None:
    """Compare estimates with the truth. Exits with 1 if a limit that you set is not met."""
    import json

    from emulator.rehearsal.scoring import scores
    from emulator.rehearsal.scoring.pairing import Pairing
    from emulator.support.files import write_file
    from emulator.tables.result_columns import QUANTITIES
    from emulator.tables.results import Results
    from emulator.tables.table import Hints

    given = (max_bias, max_rms, min_coverage, max_coverage, min_availability)
    limits = {key: n for key, n in zip(scores.LIMITS, given, strict=True) if n is not None}
    for option, value in (limits | {"--min-density-m3": min_density_m3}).items():
        most = 100 if option.endswith(("coverage", "availability")) else math.inf
        if not (math.isfinite(value) and 0 <= value <= most):
            bounds = "from 0 to 100" if most == 100 else "0 or more"
            raise InputError(f"{option} is {value:g}; it must be a number, {bounds}")
    seconds("--tolerance", tolerance)
    hints = Hints(
        _by_key("--column", columns, QUANTITIES),
        _by_key("--unit", units, [key for key, each in QUANTITIES.items() if each.units]),
        decimal.value if decimal else None,
        dates.value if dates else None,
    )
    ours, theirs = Results(truth, Hints()), Results(estimates, hints)
    pairing = Pairing(theirs, ours, match.value if match else None, tolerance, elapsed, probe)
    result = scores.score_pairs(pairing.pairs(), good.lower(), min_density_m3)
    verdicts = scores.judge(result, limits)
    passed = all(each["passed"] for each in verdicts)
    result |= {"matched_on": pairing.match, "unmatched": pairing.unmatched}
    result |= {"limits": verdicts, "passed": passed}
    for each in (theirs, ours):
        for note in each.notes:
            say(f"{each.path}: {note}")
    if result["not_good"] and not result["density"]["scored"]:
        say(f"{estimates}: no row's status is {good!r}. Name the good status with --good")
    text = json.dumps(result, indent=2) + "\n" if style == "json" else scores.score_table(result)
    write_file(None, text)
    if not passed:
        raise typer.Exit(1)


def _by_key(option: str, texts: list[str] | None, keys: Collection[str]) -> dict[str, str]:
    pairs = [text.partition("=")[::2] for text in texts or ()]
    for key, value in pairs:
        if key not in keys or not value:
            raise InputError(f"{option} needs KEY=VALUE, where KEY is one of {', '.join(keys)}")
    return dict(pairs)
