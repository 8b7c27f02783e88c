"""Fixtures that pytest finds by itself wherever ionoprobe is installed."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import pytest

import ionoprobe


@pytest.fixture
def ionoprobe_emulator() -> Iterator[Callable[..., "ionoprobe.Emulator"]]:
    """Makes emulators, with the arguments of `ionoprobe.Emulator`, and closes them afterwards."""
    with ExitStack() as opened:
        yield lambda *arguments, **options: opened.enter_context(
            ionoprobe.Emulator(*arguments, **options)
        )


@pytest.fixture
def ionoprobe_receiver() -> Iterator[Callable[..., "ionoprobe.Receiver"]]:
    """Attaches an `ionoprobe.Receiver` to an emulator, and closes it afterwards."""
    with ExitStack() as opened:

        def attach(emulator: "ionoprobe.Emulator", **options: Any) -> "ionoprobe.Receiver":
            receiver = opened.enter_context(ionoprobe.Receiver(emulator.link, **options))
            emulator.wait_for_receiver()
            return receiver

        yield attach
