"""A row of the table."""

from collections.abc import Sequence
from typing import NamedTuple


class Outcome(NamedTuple):
    trial: str
    measured: str
    faults: Sequence[str]

    def __str__(self) -> str:
        verdict = f"**{len(self.faults)} failed**" if self.faults else "passed"
        return f"| {self.trial} | {self.measured} | {verdict} |"


def unmet(claims: dict[str, bool]) -> list[str]:
    return [f"not true: {claim}" for claim, holds in claims.items() if not holds]
