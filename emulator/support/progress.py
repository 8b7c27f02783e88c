"""Progress bars, on standard error when that is a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


@contextmanager
def progress_bar(
    label: str, total: float | None, hidden: bool = False
) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the amount done so far. With no total the bar pulses."""
    if hidden or not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=total)
        yield lambda done: bar.update(task, completed=done)


def working_out(chunks: Sequence[T]) -> Iterator[T]:
    with progress_bar("working out the ionosphere", len(chunks)) as show:
        for done, chunk in enumerate(chunks, 1):
            yield chunk
            show(done)


def counting(label: str, items: Iterable[T], total: int) -> Iterator[T]:
    """Many small items, under a bar."""
    with progress_bar(label, total) as show:
        for done, item in enumerate(items):
            if done % 256 == 0:
                show(done)
            yield item
