"""A recording in the formats that people keep, in time order.

Each export reads the recording once into a `Sorter`, and then writes `job.path` from that.
It returns what it wrote, in words.
"""

import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from operator import attrgetter
from pathlib import Path
from typing import IO, Any, TypeVar, get_type_hints

from emulator.ground.exports import cdf, spectra
from emulator.ground.exports.istp_globals import global_attributes
from emulator.ground.receiver.density_quality import (
    DensityQuality,
    density_quality,
    good_density_m3,
)
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.recordings import listing
from emulator.ground.recordings.recording import Recording
from emulator.ground.recordings.selection import Selection
from emulator.ground.station.records import ESTIMATE_KEYS, RecordWriter
from emulator.support.diagnostics import log
from emulator.support.errors import InputError
from emulator.support.files import OutputFile, write_file
from emulator.support.progress import counting, progress_bar
from emulator.support.sorting import Sorter
from emulator.support.text import counted
from firmware_protocol.telemetry import Message, Sweeps
from firmware_protocol.times import times_ns

T = TypeVar("T")

MOST_ZIPPED_SWEEPS = 50_000
MOST_CDF_PLANS = 32
_VALUES = attrgetter(*ESTIMATE_KEYS)


@dataclass(frozen=True)
class Job:
    recording: Recording
    selection: Selection
    estimator: Estimator
    path: Path
    spool: IO[bytes]
    attributes: Mapping[str, str]
    """A CDF's global attributes."""


def estimates_text(job: Job, style: str) -> str:
    sorter: Sorter[tuple[Any, ...]] = Sorter(job.spool)
    for each in _estimates(job):
        sorter.add(each.time, _VALUES(each))
    rows = _in_order(job, sorter, "sweeps")
    with OutputFile(job.path) as file:
        writer = RecordWriter(file, style)
        while batch := [Estimate(*values) for _, values in islice(rows, 1000)]:
            writer.write(batch)
    return counted(sorter.count, "estimate")


def sweeps_csv(job: Job) -> str:
    sorter = _sorted_spectra(job, None, "")
    with OutputFile(job.path) as file:
        file.write(spectra.CSV_HEADING)
        for _, each in _in_order(job, sorter, "sweeps"):
            file.write(spectra.csv_rows(each))
    return counted(sorter.count, "sweep")


def one_touchstone(job: Job) -> str:
    advice = (
        "a Touchstone file holds one sweep. Choose it with --sweep (and --probe or --start and "
        "--end, if several have that number), or export to a .zip for a file each"
    )
    for _, each in _in_order(job, _sorted_spectra(job, 1, advice), "sweeps"):
        write_file(job.path, spectra.touchstone(each))
    return "1 sweep"


def zipped_touchstone(job: Job) -> str:
    advice = f"the limit for a .zip is {MOST_ZIPPED_SWEEPS:,} sweeps. Use --start and --end"
    sorter = _sorted_spectra(job, MOST_ZIPPED_SWEEPS, advice)
    with zipfile.ZipFile(job.path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for index, (time, each) in enumerate(_in_order(job, sorter, "sweeps")):
            stamp = f"{datetime.fromtimestamp(time, UTC):%Y%m%dT%H%M%S}"
            name = f"{index:05}_{stamp}_probe{each.header.probe}_sweep{each.header.sweep}.s1p"
            archive.writestr(name, spectra.touchstone(each))
    return counted(sorter.count, "sweep")


def estimates_cdf(job: Job) -> str:
    sorter: Sorter[cdf.Row] = Sorter(job.spool)
    types = get_type_hints(Estimate)
    fields = {key: types[key] for key in ESTIMATE_KEYS}
    group = cdf.Group(0, fields | {"quality_flag": DensityQuality, "good_density_m3": float})
    probes: set[int] = set()
    for each in _estimates(job):
        _one_probe(job, probes, each.probe)
        values = *_VALUES(each), density_quality(each).value, good_density_m3(each)
        sorter.add(each.time, (0, values, b""))
    group.records = sorter.count
    _write_cdf(job, [group], sorter, raw=False)
    return counted(sorter.count, "estimate")


def sweeps_cdf(job: Job) -> str:
    sorter: Sorter[cdf.Row] = Sorter(job.spool)
    groups: dict[bytes, cdf.Group] = {}
    probes: set[int] = set()
    for sweeps in (each for each in _messages(job) if isinstance(each, Sweeps)):
        _one_probe(job, probes, sweeps.probe)
        if (key := sweeps.frequency_hz.tobytes()) not in groups:
            if len(groups) == MOST_CDF_PLANS:
                raise InputError(
                    f"{job.recording.name}: the limit for a CDF is {MOST_CDF_PLANS} frequency "
                    "plans. Use --start and --end, or export to CSV"
                )
            groups[key] = cdf.Group(len(groups), get_type_hints(spectra.Header), sweeps.plan)
        group = groups[key]
        group.records += len(sweeps)
        for header, _, samples in spectra.spectra(sweeps):
            sorter.add(header.time, (group.index, header, samples), 1000 + len(samples))
    _write_cdf(job, list(groups.values()), sorter, raw=True)
    return f"{counted(sorter.count, 'sweep')} on {counted(len(groups), 'frequency plan')}"


def bare_packets(job: Job) -> str:
    """Each packet that decodes, byte for byte and once."""
    sorter: Sorter[bytes] = Sorter(job.spool)
    ours, others = False, 0
    with progress_bar("reading", job.recording.size) as show:
        for pieces in job.recording.pieces(show):
            for run, block in listing.blocks(pieces):
                if block is None:
                    others += sum(
                        each.kind not in ("idle", "noise", "frame", "gap") for each in run
                    )
                    continue
                ours, probes = True, block.integers("probe").tolist()
                for piece, probe, ns in zip(run, probes, times_ns(block).tolist(), strict=True):
                    if job.selection.holds(probe, ns / 10**9):
                        sorter.add(ns, piece.packet, 200 + len(piece.packet))
    if not ours:
        raise job.recording.not_ours()
    written, latest, seen = 0, None, set[bytes]()
    with job.path.open("wb") as file:
        for time, packet in _in_order(job, sorter, "packets"):
            # The set is bounded against a probe whose clock has stopped.
            if time != latest or len(seen) > 1000:
                latest, seen = time, set()
            if packet not in seen:
                seen.add(packet)
                file.write(job.recording.address.apids.outward(packet))
                written += 1
    log.info(f"left out {sorter.count - written} repeated and {others} that cannot be decoded")
    return counted(written, "packet")


def _messages(job: Job) -> Iterator[Message]:
    with progress_bar("reading", job.recording.size) as show:
        yield from job.selection.messages(job.recording.messages(show))


def _estimates(job: Job) -> Iterator[Estimate]:
    for _, estimates in job.selection.estimates(_messages(job), job.estimator):
        yield from estimates


def _sorted_spectra(job: Job, most: int | None, advice: str) -> Sorter[spectra.Spectrum]:
    """`most` is for Touchstone, which has a limit."""
    sorter: Sorter[spectra.Spectrum] = Sorter(job.spool)
    for sweeps in (each for each in _messages(job) if isinstance(each, Sweeps)):
        if most and sweeps.lacks_phase:
            raise InputError(
                f"{job.recording.name}: its sweeps have no phase, which Touchstone needs. Export "
                "them with --raw to a .csv or .cdf"
            )
        if most and sorter.count + len(sweeps) > most:
            raise InputError(f"{job.recording.name}: too many sweeps: {advice}")
        # A plan's frequencies take memory too, and each batch may have a plan of its own.
        size = 1000 + 8 * sweeps.plan.points + 48 * sweeps.plan.points // len(sweeps)
        for each in spectra.spectra(sweeps):
            sorter.add(each.header.time, each, size)
    return sorter


def _in_order(job: Job, sorter: Sorter[T], what: str) -> Iterator[tuple[float, T]]:
    if not sorter.count:
        raise job.selection.nothing_in(job.recording.name, what)
    return counting("writing", sorter, sorter.count)


def _one_probe(job: Job, seen: set[int], probe: int) -> None:
    seen.add(probe)
    if len(seen) > 1:
        raise InputError(
            f"{job.recording.name}: holds probes {min(seen)} and {max(seen)}, and a CDF is of "
            "one instrument. Export each with --probe"
        )


def _write_cdf(job: Job, groups: list[cdf.Group], sorter: Sorter[cdf.Row], raw: bool) -> None:
    ordered, repeats = _in_order(job, sorter, "sweeps"), 0

    def rows() -> Iterator[cdf.Row]:
        nonlocal repeats
        latest = None
        for time, row in ordered:
            repeats, latest = repeats + (time == latest), time
            yield row

    first_time, _ = next(iter(sorter))
    about = global_attributes(job.path.stem, Path(job.recording.name).name, raw, first_time)
    # A CDF's attributes are ASCII.
    about = {
        name: value.encode("ascii", "backslashreplace").decode()
        for name, value in (about | dict(job.attributes)).items()
    }
    cdf.write_cdf(job.path, about, groups, rows())
    if repeats:
        log.warning(f"{repeats} records repeat a time, so Epoch does not always increase")
