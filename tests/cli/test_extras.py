"""A missing extra names a command that installs all of it, from any folder."""

import importlib.metadata
import re
import shlex

import pytest

from emulator.support.errors import InputError, import_extra


def advised(extra):
    with pytest.raises(InputError, match=f"the '{extra}' extra") as caught:
        import_extra("absent_module", extra)
    return shlex.split(str(caught.value).partition("pip install ")[2])


@pytest.mark.parametrize(
    ("extra", "packages"),
    [("touchstone", ["scikit-rf"]), ("iri", ["ppigrf", "pyiri", "pymsis"])],
)
def test_the_command_names_each_package_and_its_versions(extra, packages):
    assert sorted(re.match(r"([\w-]+)[<>]", each)[1].lower() for each in advised(extra)) == packages


def test_a_clone_that_is_not_installed_is_told_to_install_itself(monkeypatch):
    def absent(name):
        raise importlib.metadata.PackageNotFoundError(name)

    monkeypatch.setattr(importlib.metadata, "requires", absent)
    assert advised("plot") == [".[plot]"]
