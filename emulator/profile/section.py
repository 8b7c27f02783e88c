"""What the sections of a schema have in common."""

import math
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_means_defaults(cls, data: Any) -> Any:
        return {} if data is None else data


def _require_one(schema: dict[str, Any], section: type["Choice"]) -> None:
    schema["oneOf"] = [{"required": [name]} for name in section.kinds()]


class Choice(Section):
    """A section that holds exactly one of its kinds. `name` alone is short for `name: {}`."""

    model_config = ConfigDict(json_schema_extra=_require_one)
    common: ClassVar[tuple[str, ...]] = ()
    """The keys that are no kinds, and go with any."""

    @classmethod
    def kinds(cls) -> list[str]:
        return [name for name in cls.model_fields if name not in cls.common]

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, data: Any) -> Any:
        if isinstance(data, str):
            return {data: {}}
        if isinstance(data, dict):
            return {k: {} if v is None and k not in cls.common else v for k, v in data.items()}
        return data

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        given = [name for name in self.kinds() if getattr(self, name) is not None]
        if len(given) != 1:
            but = f", not {' and '.join(given)}" if given else ""
            raise ValueError(f"give exactly one of {', '.join(self.kinds())}{but}")
        return self


class Window(Section):
    """Something that lasts for a part of the run."""

    start_s: float = Field(0, ge=0, le=1e9, description="When it begins")
    duration_s: float | None = Field(
        None,
        gt=0,
        le=1e9,
        description="How long it lasts. By default it lasts to the end of the run",
    )

    @property
    def end_s(self) -> float:
        return self.start_s + (self.duration_s or math.inf)


class ValueAt(ValueError):
    """A fault that a section finds, and the key within it to point the user at."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def _whole(value: Any) -> Any:
    """Let a whole number be written as `1e3`."""
    if isinstance(value, str) and "e" in value.lower():
        try:
            return float(value)
        except ValueError:
            return value
    return value


def _utc(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value.strip().lower() == "now":
        return datetime.now(UTC)
    try:
        time = datetime.fromisoformat(value.strip().removesuffix(" UTC").replace("z", "Z"))
    except ValueError:
        raise ValueError(
            f"{value!r} is not a date and time; write it like 2020-06-21T17:00:00Z"
        ) from None
    if not 1970 < time.year < 2100:
        raise ValueError(f"the year {time.year} is outside 1971 to 2099, which packets can carry")
    return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)


def _beside_profile(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    for spelling in (path, Path(str(path).replace("\\", "/"))):  # as written on Windows
        try:
            if (found := folder / spelling.expanduser()).is_file():
                return found
        except (OSError, RuntimeError):
            break
    raise ValueError(f"there is no file {folder / path} (paths are relative to the profile)")


Whole = Annotated[int, BeforeValidator(_whole)]
UtcTime = Annotated[datetime, BeforeValidator(_utc)]
ExistingFile = Annotated[Path, AfterValidator(_beside_profile)]
