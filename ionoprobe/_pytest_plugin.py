"""Fixtures that pytest finds by itself wherever ionoprobe is installed."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack

import pytest

import ionoprobe


def _emulators() -> Iterator[Callable[..., "ionoprobe.Emulator"]]:
    """Makes emulators, with the arguments of `ionoprobe.Emulator`, and closes them afterwards."""
    with ExitStack() as opened:
        yield lambda *arguments, **options: opened.enter_context(
            ionoprobe.Emulator(*arguments, **options)
        )


def _receivers() -> Iterator[Callable[..., "ionoprobe.Receiver"]]:
    """Attaches an `ionoprobe.Receiver` to an emulator, and closes it afterwards."""
    with ExitStack() as opened:
        yield lambda emulator, **options: opened.enter_context(emulator.receiver(**options))


ionoprobe_emulator = pytest.fixture(_emulators, name="ionoprobe_emulator")
ionoprobe_receiver = pytest.fixture(_receivers, name="ionoprobe_receiver")
module_emulator = pytest.fixture(_emulators, scope="module", name="ionoprobe_module_emulator")
module_receiver = pytest.fixture(_receivers, scope="module", name="ionoprobe_module_receiver")
session_emulator = pytest.fixture(_emulators, scope="session", name="ionoprobe_session_emulator")
session_receiver = pytest.fixture(_receivers, scope="session", name="ionoprobe_session_receiver")
