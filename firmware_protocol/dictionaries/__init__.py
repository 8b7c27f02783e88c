"""The packet tables, written out for other people's software. Each format is a module here."""

from importlib import import_module

# Each module has `render() -> str`, and is imported only when it is asked for.
FORMATS = {
    "xtce": "XTCE 1.2, as Yamcs reads",
    "cosmos": "OpenC3 COSMOS definitions",
    "c": "a C99 header",
    "markdown": "the wire format reference",
}


def render(name: str) -> str:
    text: str = import_module(f"{__name__}.{name}").render()
    return text
