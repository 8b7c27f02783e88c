"""The receiver's accuracy on physics that is not its own, as the table of docs/figures.md.

python -m tools.independent [CURVES_OF_EACH_KIND]
"""

import sys

from tools.independent.accuracy import HEADING, analysed, row
from tools.independent.closure import SEEDS
from tools.independent.population import rod_case, warm_case


def main(count: int) -> None:
    seeds = range(SEEDS.stop, SEEDS.stop + count)
    warm, rods = list(map(warm_case, seeds)), list(map(rod_case, seeds))
    print(HEADING)
    for name, cases, options in (
        ("Vlasov, field and angle given", warm, {"told": True}),
        ("Vlasov, neither given", warm, {}),
        ("Vlasov, by crossings, field given", warm, {"told": True, "crossings": True}),
        ("Rods, field and angle given", rods, {"told": True}),
        ("The same, with `--reference`", rods, {"told": True, "reference": True}),
    ):
        results = [analysed(case, seed, **options) for seed, case in enumerate(cases)]
        print(row(name, cases, results), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 140)
