"""Gathers all that a file leaves open into one message, with the answers ready to paste."""

import json
import re
import shlex
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Literal, Self

from emulator.support.errors import InputError
from emulator.tables.table import Hints


class Questions:
    """Reading goes on under the likeliest answer to each, so as to find the rest.

    Leaving the `with` block raises them. They replace any other refusal, which a wrong answer
    may have caused.
    """

    def __init__(self, path: Path, hints: Hints, section: Literal["plasma", "trajectory"] | None):
        """With no `section` of a profile to answer in, the answers are options."""
        self._path, self._section = path, section
        self._answers = {key: value for key, value in asdict(hints).items() if value}
        self._asked: list[str] = []

    def ask(self, question: str, **answers: str | Mapping[str, str]) -> None:
        for key in answers.get("units", ()):
            if self._answers.get("units", {}).get(key) == "UNIT":
                return  # what follows from a unit that nobody knows is no further question
        self._asked.append(question)
        for key, value in answers.items():
            merged = value if isinstance(value, str) else {**self._answers.get(key, {}), **value}
            self._answers[key] = merged

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if self._asked and (error is None or isinstance(error, InputError)):
            raise self.error() from None

    def error(self) -> InputError:
        if len(self._asked) == 1:
            asked = f"{self._path}: {self._asked[0]}."
        else:
            lines = (f"- {each[0].upper()}{each[1:]}." for each in self._asked)
            asked = "\n".join([f"{self._path}: leaves {len(self._asked)} things open.", *lines])
        return InputError(f"{asked}\n{self._yaml() if self._section else self._options()}")

    def _yaml(self) -> str:
        lines = ["Check this against the file, and put it in the profile:", ""]
        lines += [f"{self._section}:", "  table:", f"    file: {_scalar(self._path.absolute())}"]
        for key, value in self._answers.items():
            if isinstance(value, str):
                lines.append(f"    {key}: {_scalar(value)}")
            else:
                pairs = ", ".join(f"{name}: {_scalar(each)}" for name, each in value.items())
                lines.append(f"    {key}: {{{pairs}}}")
        return "\n".join(lines)

    def _options(self) -> str:
        words = []
        for key, value in self._answers.items():
            text = value if isinstance(value, str) else ",".join(map("=".join, value.items()))
            words += [f"--{key}", text]
        return f"Check this against the file, and add it: {shlex.join(words)}"


def _scalar(value: object) -> str:
    text = str(value)
    return text if re.fullmatch(r"[\w/][\w./ -]*", text) else json.dumps(text, ensure_ascii=False)
