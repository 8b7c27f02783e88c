"""XML as nested calls."""

from xml.etree.ElementTree import Element


def tag(name: str, /, *content: Element | str | None, **attributes: object) -> Element:
    """Content that is None is left out."""
    words = {
        key: str(value).lower() if isinstance(value, bool) else str(value)
        for key, value in attributes.items()
        if value is not None
    }
    element = Element(name, words)
    for each in content:
        if isinstance(each, str):
            element.text = each
        elif each is not None:
            element.append(each)
    return element


def for_yamcs(name: str, value: str) -> Element:
    """A setting that XTCE has no word for. Other readers pass over it."""
    return tag("AncillaryDataSet", tag("AncillaryData", value, name=name))


def comparison(parameter: str, value: object) -> Element:
    return tag("Comparison", parameterRef=parameter, value=value)
