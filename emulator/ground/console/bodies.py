"""Reads the JSON that a page posts."""

from typing import TypeVar

from aiohttp import web
from pydantic import BaseModel, ConfigDict, ValidationError


class Body(BaseModel):
    """It has no keys until a subclass adds them."""

    model_config = ConfigDict(extra="forbid", strict=True)


AnyBody = TypeVar("AnyBody", bound=Body)


async def read_body(request: web.Request, kind: type[AnyBody]) -> AnyBody:
    try:
        return kind.model_validate_json(await request.read() or "{}")
    except ValidationError as error:
        first = error.errors()[0]
        where = first["loc"][0] if first["loc"] else "the request"
        raise web.HTTPBadRequest(text=f"{where}: {first['msg']}") from None
