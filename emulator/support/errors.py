"""The two ways to fail. Each carries one message for the user: what, where, and the fix."""

import difflib
import importlib
import re
from collections.abc import Iterable
from contextlib import suppress
from types import ModuleType


class InputError(ValueError):
    """Bad usage or a bad input file. The command line exits with 2."""


class RunError(RuntimeError):
    """A failure at run time: a full disk, a port in use. The command line exits with 1."""


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a misspelling of, if any is close."""
    options = list(choices)
    close = difflib.get_close_matches(word.lower(), options, n=1, cutoff=0.6)
    longer = [option for option in options if option.startswith(f"{word.lower()}_")]
    return next(iter(longer + close), None)


def reason(error: BaseException) -> str:
    """An operating-system error in words, without its number or path."""
    return getattr(error, "strerror", None) or str(error)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs the '{extra}' extra ({error}). "
            f"Install it with: pip install {_requirements(extra)}"
        ) from error


def _requirements(extra: str) -> str:
    """An extra's packages, quoted for any shell. Named one by one, they install from any folder,
    whether ionoprobe came from a clone, a wheel or a git URL."""
    from importlib.metadata import PackageNotFoundError, requires

    lines: list[str] = []
    with suppress(PackageNotFoundError):
        lines = requires("ionoprobe") or []
    parts = (line.partition(";") for line in lines)
    wanted = [name.strip() for name, _, marker in parts if extra in re.findall(r"\w+", marker)]
    # Only a clone can be without that record, or newer than it.
    return " ".join(f'"{each}"' for each in wanted or [f".[{extra}]"])
