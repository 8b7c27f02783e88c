"""The packet tables, written out for other people's software. Each format is a module here."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from firmware_protocol.apids import Apids
    from firmware_protocol.custom.frame_format import FrameFormat

# Each module has `render(apids) -> str`, and is imported only when it is asked for.
FORMATS = {
    "xtce": "XTCE 1.2, as Yamcs reads",
    "cosmos": "OpenC3 COSMOS definitions",
    "c": "a C99 header",
    "markdown": "the wire format reference",
}
# These have `render_custom(wire, apids) -> str` too, for a user's own frame format.
WIRE_FORMATS = ("c", "markdown")


def render(name: str, wire: "FrameFormat | None" = None, apids: "Apids | None" = None) -> str:
    from firmware_protocol.apids import USUAL_APIDS

    apids = apids or USUAL_APIDS
    module = import_module(f"{__name__}.{name}")
    text: str = module.render_custom(wire, apids) if wire else module.render(apids)
    return text
