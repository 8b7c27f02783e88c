"""The keys with which a profile names a user's table and says how to read it."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from emulator.profile.section import ExistingFile, Section
from emulator.tables.numbers import DecimalMark
from emulator.tables.table import Hints

ColumnName = Annotated[str, WithJsonSchema({"type": ["string", "integer"]})]


class TableFile(Section):
    file: ExistingFile = Field(description="Relative to the profile")
    columns: dict[Any, ColumnName]
    units: dict[Any, str]
    decimal: DecimalMark | None = Field(None, description="For a file that leaves it in doubt")
    select: ColumnName | None = Field(
        None, description="One of several in the file: its number from 1, its name, or a time"
    )

    def hints(self) -> Hints:
        return Hints(self.columns, self.units, self.decimal, select=self.select)
