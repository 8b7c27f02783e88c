"""The budget of each pass, in words and as a table."""

from emulator.flight.environment.contacts import ALWAYS
from emulator.flight.environment.flight import Flight
from emulator.flight.preview.pass_budget import ENDLESS_CONTACT_S, LinkBudget
from emulator.flight.probe.line_rate import LineRate, line_rates
from emulator.flight.probe.packet_store import capacity_bytes
from emulator.flight.probe.recorder import LONGEST_WAIT_NS
from emulator.flight.probe.settings import Settings
from emulator.profile.schema import Profile

_HEADINGS = "pass", "opens s", "lasts s", "line kB", "made", "live", "played", "overwritten", "left"
_ROW = "  {:>4} {:>8} {:>8} {:>9} {:>8} {:>8} {:>8} {:>11} {:>8}\n"


class BudgetReport:
    def __init__(self, profile: Profile, flight: Flight, carrier: LineRate | None = None) -> None:
        settings, self._flight = Settings.at_boot(profile), flight
        self._rates = line_rates(profile, carrier)
        self._budget = LinkBudget(settings, self._rates, capacity_bytes(profile))
        self._what = "track packets" if settings.mode == "track" else "sweeps"
        self._size = settings.packet_bytes
        self._rate = max(self._rates, key=lambda each: each.takes_ns(self._size))

    def table(self) -> str:
        budget, flight = self._budget, self._flight
        passes = list(budget.passes(flight.contacts or ALWAYS, flight.duration_s))
        text = (
            f"  {'link':11}{self._rate.bits_per_s:.0f} baud; housekeeping takes "
            f"{budget.reports_load:.0%} of it, and {self._what} "
            f"{budget.load - budget.reports_load:.0%}\n"
        )
        if not passes:
            return text
        text += f"\nThe budget of each pass, in {self._what}, with playback on throughout:\n"
        text += _ROW.format(*_HEADINGS)
        kilobytes_per_s = 1e6 * self._size / self._rate.takes_ns(self._size)
        for number, each in enumerate(passes, 1):
            figures = each.opens_s, each.lasts_s, each.lasts_s * kilobytes_per_s
            counts = each.made, each.live, each.played, each.overwritten, each.left
            text += _ROW.format(number, *map(round, figures + counts))
        if passes[-1].endless:
            text += f"The last pass has no end. Its row is for the first {ENDLESS_CONTACT_S} s.\n"
        return text

    def warnings(self) -> list[str]:
        budget, baud = self._budget, self._rate.bits_per_s
        if budget.reports_load >= 1:
            return [
                f"housekeeping needs {budget.reports_load * baud:.0f} baud, and the link has "
                f"{baud:.0f}. It goes first, so only one of the {self._what} comes down every "
                f"{LONGEST_WAIT_NS / 1e9:g} s or so, and the rest go to the recorder"
            ]
        if budget.load > 1:
            return [
                f"the stream needs {budget.load * baud:.0f} baud, and the link has {baud:.0f}. "
                f"The {self._what} that do not fit go to the recorder"
            ]
        return []
