"""The keys with which a profile names a user's table and says how to read it."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from emulator.profile.section import ExistingFile, Section
from emulator.tables.numbers import DecimalMark
from emulator.tables.table import Hints

ColumnName = Annotated[str, WithJsonSchema({"type": ["string", "integer"]})]


class TableFile(Section):
    file: ExistingFile = Field(description="The file's path, relative to the profile")
    columns: dict[Any, ColumnName]
    units: dict[Any, str]
    decimal: DecimalMark | None = Field(
        None, description="The decimal mark, if the file leaves it in doubt"
    )
    select: ColumnName | None = Field(
        None,
        description="Which to take if the file has several: its number from 1, its name, or a time",
    )

    def hints(self) -> Hints:
        return Hints(self.columns, self.units, self.decimal, select=self.select)
