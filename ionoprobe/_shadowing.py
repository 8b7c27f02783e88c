"""`emulator` is a likely name for a user's own file, which Python would then import for ours."""

import sys
from importlib.util import find_spec
from pathlib import Path


def check_not_shadowed() -> None:
    for name in ("emulator", "firmware_protocol"):
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
        else:
            found = (spec := find_spec(name)) and spec.origin
        ours = Path(__file__).parents[1] / name / "__init__.py"
        if found and Path(found).resolve() != ours.resolve():
            theirs = Path(found).parent if Path(found).stem == "__init__" else Path(found)
            raise ImportError(
                f"{theirs} hides the package '{name}', which is a part of ionoprobe. "
                f"Rename it, for example to my_{theirs.name}"
            )
