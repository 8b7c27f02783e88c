"""Does fit jobs together: each has a fixed cost, and housekeeping cuts sweeps into short runs."""

import time
from collections import defaultdict
from dataclasses import fields, replace
from itertools import chain, groupby, islice
from typing import Any, NamedTuple

import numpy as np

from emulator.ground.receiver.fit_job import FitJob
from emulator.ground.receiver.fitting.fit import Fitted


class Done(NamedTuple):
    fitted: list[list[Fitted]]
    """For each job."""
    taken_s: float


def run_jobs(jobs: list[FitJob]) -> Done:
    """They are in the order in which they were made, with none left out."""
    began_s, streams = time.perf_counter(), defaultdict(list)
    for index, job in enumerate(jobs):
        streams[job.sweeps.probe, job.sweeps.played_back].append(index)
    results: dict[int, list[Fitted]] = {}
    for indices in streams.values():
        for _, alike in groupby(indices, lambda at: (jobs[at].sweeps.plan, jobs[at].instrument)):
            run = list(alike)
            fitted = iter(_joined([jobs[index] for index in run]).run())
            results |= {index: list(islice(fitted, len(jobs[index].sweeps))) for index in run}
    return Done([results[index] for index in range(len(jobs))], time.perf_counter() - began_s)


def _joined(jobs: list[FitJob]) -> FitJob:
    first = jobs[0]
    if len(jobs) == 1:
        return first
    arrays: dict[str, Any] = {
        each.name: np.concatenate([getattr(job.sweeps, each.name) for job in jobs])
        for each in fields(first.sweeps)
        if isinstance(getattr(first.sweeps, each.name), np.ndarray)
    }
    lists: dict[str, Any] = {
        name: list(chain.from_iterable(getattr(job, name) for job in jobs))
        for name, value in vars(first).items()
        if isinstance(value, list)
    }
    return replace(first, sweeps=replace(first.sweeps, **arrays), **lists)
