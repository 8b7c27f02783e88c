"""Estimates held against the truth: bias, rms, coverage and availability, in per cent."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from emulator.support.text import shown
from emulator.tables.results import Result

# Each limit's figure, and whether it is the most that passes.
LIMITS = {
    "--max-bias": ("bias_percent", True),
    "--max-rms": ("rms_percent", True),
    "--min-coverage": ("coverage_percent", False),
    "--max-coverage": ("coverage_percent", True),
    "--min-availability": ("availability_percent", False),
}
_OUTLIER_SIGMAS = 5
_MOST_STATUSES = 12
# Keeps the sums finite whatever a file holds.
_MOST_ERROR = 1e100


@dataclass
class _Errors:
    """Sums of (estimate − truth) / truth."""

    truths: int = 0
    count: int = 0
    total: float = 0
    squares: float = 0
    worst: float = 0

    def add(self, truth: float | None, estimate: float | None) -> None:
        if truth is None or truth <= 0:
            return
        self.truths += 1
        if estimate is not None:
            error = max(min(estimate / truth - 1, _MOST_ERROR), -_MOST_ERROR)
            self.count += 1
            self.total += error
            self.squares += error**2
            self.worst = max(self.worst, error, key=abs)

    def figures(self) -> dict[str, Any]:
        return {
            "scored": self.count,
            "availability_percent": _percent(self.count, self.truths),
            "bias_percent": _percent(self.total, self.count),
            "rms_percent": _percent(math.sqrt(self.squares * self.count), self.count),
            "worst_percent": 100 * self.worst if self.count else None,
        }


def score_pairs(
    pairs: Iterable[tuple[Result, Result | None]], good: str, least_m3: float
) -> dict[str, Any]:
    """A row whose status is not `good` gives no values; a truth below `least_m3` is left out."""
    errors = {name: _Errors() for name in ("density", "field", "collision_rate")}
    counts: Counter[str] = Counter()
    statuses: Counter[str] = Counter()
    for truth, estimate in pairs:
        counts["truths"] += 1
        if truth.density is None or truth.density < least_m3:
            counts["left_out"] += 1
            continue
        counts["missing"] += estimate is None
        if estimate and estimate.status and estimate.status != good:
            status = estimate.status[:40]
            statuses[status if status in statuses or len(statuses) < _MOST_STATUSES else "..."] += 1
            estimate = None
        for name, each in errors.items():
            each.add(getattr(truth, name), estimate and getattr(estimate, name))
        if estimate is None or estimate.density is None:
            continue
        if truth.density == 0:
            counts["false_detections"] += estimate.density > 0
        elif estimate.sigma is not None:
            miss = abs(estimate.density - truth.density)
            counts["with_sigma"] += 1
            counts["within"] += miss <= estimate.sigma
            counts["outliers"] += miss > _OUTLIER_SIGMAS * estimate.sigma
    names = ("truths", "left_out", "missing", "false_detections")
    score: dict[str, Any] = {name: counts[name] for name in names}
    score["not_good"] = dict(statuses.most_common())
    score |= {name: each.figures() for name, each in errors.items()}
    score["density"] |= {
        "with_sigma": counts["with_sigma"],
        "coverage_percent": _percent(counts["within"], counts["with_sigma"]),
        "outliers": counts["outliers"],
    }
    return score


def judge(score: Mapping[str, Any], limits: Mapping[str, float]) -> list[dict[str, Any]]:
    """A figure that could not be measured fails its limit."""
    verdicts = []
    for option, limit in limits.items():
        name, most = LIMITS[option]
        value = score["density"][name]
        passed = value is not None and (abs(value) <= limit if most else value >= limit)
        verdicts.append({"option": option, "limit": limit, "value": value, "passed": passed})
    return verdicts


def score_table(score: Mapping[str, Any]) -> str:
    row = "{:15}{:>9}{:>15}{:>11}{:>11}{:>11}"
    lines = [row.format("", "scored", "available %", "bias %", "rms %", "worst %")]
    for name in ("density", "field", "collision_rate"):
        each = score[name]
        if each["scored"] or name == "density":
            figures = (
                shown(each["availability_percent"], ".2f"),
                shown(each["bias_percent"], "+.3g"),
                shown(each["rms_percent"], ".3g"),
                shown(each["worst_percent"], "+.3g"),
            )
            lines.append(row.format(name.replace("_", " "), each["scored"], *figures))
    density = score["density"]
    coverage = "not measured: the densities have no sigma"
    if density["with_sigma"]:
        coverage = (
            f"{density['coverage_percent']:.1f}% of {density['with_sigma']} within one sigma "
            f"(68.3% is honest); {density['outliers']} beyond {_OUTLIER_SIGMAS} sigma"
        )
    counts = {
        "with no estimate": score["missing"],
        **{f"with the status {name!r}": count for name, count in score["not_good"].items()},
        "left out": score["left_out"],
        "of vacuum that were given a density": score["false_detections"],
    }
    rest = "".join(f"; {count} {name}" for name, count in counts.items() if count)
    lines += ["", f"coverage   {coverage}", f"truth      {score['truths']} rows{rest}"]
    lines.append(f"matched    on {score['matched_on']}; {score['unmatched']} estimates left over")
    for each in score["limits"]:
        value = "not measured" if each["value"] is None else f"{each['value']:.4g}%"
        verdict = "pass" if each["passed"] else "FAIL"
        lines.append(f"{verdict:11}{each['option']} {each['limit']:g}: {value}")
    return "\n".join(lines) + "\n"


def _percent(part: float, whole: int) -> float | None:
    return 100 * part / whole if whole else None
