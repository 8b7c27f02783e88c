"""The fixed parts of a dictionary are files beside its module, with `$name` for each gap."""

from importlib.resources import files
from string import Template


def fill(package: str, name: str, /, **gaps: object) -> str:
    return Template(files(package).joinpath(name).read_text(encoding="utf-8")).substitute(gaps)
