"""Values as a browser can take them."""

import json
import math
from typing import Any


def json_text(value: Any) -> str:
    """A packet's floats may be anything, and JSON has no NaN."""
    return json.dumps(_finite(value), separators=(",", ":"), allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
