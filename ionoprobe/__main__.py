import sys

from ionoprobe._shadowing import check_not_shadowed

try:
    check_not_shadowed()
except ImportError as error:
    sys.exit(f"error: {error}")

from emulator.cli import main

main()
