"""The ways to a density that a user can ask for. It imports nothing, so that --help is quick."""

from enum import StrEnum


class Method(StrEnum):
    crossings = "crossings"
    fit = "fit"
