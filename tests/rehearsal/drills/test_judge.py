"""The rules, on journals written by hand: the plasma is 1e11 m⁻³, and a reset comes at 20 s."""

import pytest

from emulator.ground.receiver.estimate import Estimate
from emulator.rehearsal.drills.debrief import debrief
from emulator.rehearsal.drills.entries import Injection
from emulator.rehearsal.drills.journal import MOST_ENTRIES, Journal
from emulator.rehearsal.drills.judge import judge, steps_done
from emulator.rehearsal.drills.loading import load_scenario
from emulator.rehearsal.drills.report import page
from emulator.rehearsal.drills.schema import Incident
from emulator.support.errors import InputError

EPOCH_S = 1592758800  # 2020-06-21T17:00:00Z
FLIGHT = """
title: <b>Title</b>
duration_s: 100
briefing: Fly.
flight: {plasma: {constant: {density_m3: 1e11}}}
science: {least_percent: 70, samples_per_s: 2}
"""
RESET = """
incidents:
  - cause: reset
    at_s: 20
    notice_within_s: 10
    cure: {send: set-drive 50, within_s: 20, prevents: overheated}
    lesson: <script>alert(1)</script>
"""
TOUR = """
tour:
  - {title: <i>Read</i>, text: x, read: upper_hz}
  - {title: Away, text: x, send: set-mode calibrate}
  - {title: Back, text: x, send: set-mode sweep}
"""


@pytest.fixture
def journal_of(tmp_path):
    def make(text=RESET):
        (tmp_path / "drill.yaml").write_text(FLIGHT + text)
        return Journal(load_scenario(tmp_path / "drill.yaml", 1))

    return make


def flow(journal, first_s, last_s, step=0.5, **changes):
    values = {"status": "ok", "density_m3": 1.04e11, "upper_hz": 3e6} | changes
    times = (first_s + step * each for each in range(round((last_s - first_s) / step)))
    journal.receive([Estimate(EPOCH_S + each, 0, 0, None, **values) for each in times])


def at(journal, time_s):
    journal.now_s = time_s
    return journal


def handled(journal, report_s=25, cure_s=35):
    flow(journal, 0, 20)
    at(journal, report_s).report()
    at(journal, 33).name("reset")
    at(journal, cure_s).order("set-drive 60").result = "done"
    flow(journal, cure_s, 100)
    return at(journal, 100)


def missed(journal):
    return [each.text.split()[0] for each in judge(journal).objectives if not each.met]


def test_response_times_science_and_score(journal_of):
    data = debrief(handled(journal_of()))
    (incident,) = data["incidents"]
    assert [incident[f"{each}_after_s"] for each in ("noticed", "named", "cured")] == [5, 13, 15]
    assert (data["passed"], data["score"], data["science_percent"]) == (True, 100, 85)


@pytest.mark.parametrize(
    ("times", "objective", "score"),
    [({"report_s": 31}, "Notice", 92), ({"cure_s": 41}, "Cure", 88)],
)
def test_a_late_response_fails_with_half_its_points(journal_of, times, objective, score):
    journal = handled(journal_of(), **times)
    assert (missed(journal), judge(journal).score) == ([objective], score)


@pytest.mark.parametrize(
    ("changes", "percent"),
    [
        ({}, 100),
        ({"step": 1}, 50),
        ({"density_m3": 1.06e11}, 0),
        ({"status": "poor_fit"}, 0),
        ({"upper_hz": None}, 0),
    ],
)
def test_science_must_be_frequent_right_and_trusted(journal_of, changes, percent):
    flow(journal := journal_of(), -50, 150, **changes)
    assert judge(journal).science_percent == percent


def test_in_a_class_a_sweep_that_was_not_fitted_is_as_good_as_the_last_that_was(journal_of):
    journal = journal_of()
    journal.seat = 1
    for first_s, fitted_m3 in ((0, 1e11), (3, 2e11), (10, 1e11)):
        flow(journal, first_s, first_s + 0.5, method="fit", density_m3=fitted_m3)
        flow(journal, first_s + 0.5, first_s + 3, density_m3=1.2e11)
    flow(journal, 16, 20, density_m3=1.2e11)
    assert journal.recovered.nonzero()[0].tolist() == [0, 1, 2, 10, 11, 12]


def test_a_command_cures_only_if_it_was_done_and_the_science_came_back(journal_of):
    journal = journal_of()
    at(journal, 22).order("set-drive 1").result = "done"
    at(journal, 34).order("set-drive 50").result = "done"
    at(journal, 35).order("set-drive 60").result = "done"
    at(journal, 36).order("set-drive 70").result = "too_hot"
    assert judge(journal).responses[0].cured_by is None
    flow(journal, 35, 100)
    assert judge(journal).responses[0].cured_by.line == "set-drive 60"
    journal.heard.add("overheated")
    assert judge(journal).responses[0].cured_by is None


def test_guessing_does_not_pay(journal_of):
    journal = journal_of()
    for time_s in (5, 15):
        at(journal, time_s).report()
    journal.name("reset")
    handled(journal).name("link")
    assert missed(journal) == ["Name", "False", "Wrong"]
    journal.withdraw("link")
    assert missed(journal) == ["Name", "False", "Wrong"]


def test_a_withdrawn_cause_costs_but_less_than_one_that_stands(journal_of):
    journal = handled(journal_of())
    journal.name("link")
    standing = judge(journal).score
    journal.withdraw("link")
    assert (missed(journal), standing, judge(journal).score) == (["Wrong"], 92, 96)
    journal.name("clock")
    journal.withdraw("clock")
    assert judge(journal).score == standing


def test_a_cure_ahead_of_its_evidence_is_no_cure_and_fails_even_if_it_is_sent_again(journal_of):
    journal = journal_of()
    at(journal, 19).order("set-drive 50").result = "done"
    flow(journal, 0, 100)
    assert judge(journal).responses[0].cured_by is None
    assert missed(handled(journal)) == ["Cures"]
    assert judge(journal).score == 92


@pytest.mark.parametrize(("modes", "count"), [(["sweep"], 1), (["calibrate", "sweep"], 0)])
def test_to_start_a_probe_that_has_not_stopped_is_a_cure_ahead_of_time(journal_of, modes, count):
    journal = at(journal_of(RESET.replace("set-drive 50", "set-mode sweep")), 10)
    for mode in modes:
        journal.order(f"set-mode {mode}")
    assert len(judge(journal).premature) == count


def test_noop_and_starting_again_are_never_needless(journal_of):
    journal = journal_of()
    at(journal, 10).order("set-drive 50")
    for line in ("noop", "set-mode sweep", "set-drive 50", "reset", "set-mode standby"):
        at(journal, 30).order(line)
    needless = [(each.time_s, each.line) for each in judge(journal).needless]
    assert needless == [(10, "set-drive 50"), (30, "reset"), (30, "set-mode standby")]


def test_ending_early_loses_the_rest_unless_nothing_was_to_go_wrong(journal_of):
    for text, percent in ((RESET, 20), (TOUR, 100)):
        flow(journal := at(journal_of(text), 20), 0, 20)
        assert judge(journal).science_percent == percent


def test_an_injected_fault_is_to_be_named_and_costs_no_science(journal_of):
    journal = journal_of("")
    journal.inject(Injection(40, "silence", 1e9, Incident(cause="link", at_s=40)))
    at(journal, 60).clear("silence")
    flow(journal, 0, 40)
    flow(journal, 60, 90)
    assert (missed(journal), judge(journal).science_percent) == (["Notice", "Name"], 87.5)


def test_a_fault_that_is_not_graded_is_never_held_against_the_trainee(journal_of):
    journal = journal_of("")
    journal.inject(Injection(40, "watchdog_reset", 41, None))
    flow(journal, 0, 100)
    for _ in range(3):
        at(journal, 45).report()
        journal.order("set-drive 50")
    journal.name("reset")
    assert missed(journal) == []


def test_a_tour_takes_readings_within_a_tenth_and_commands_in_order(journal_of):
    flow(journal := journal_of(TOUR), 0, 10)
    at(journal, 5).read(0, 3.4e6)
    at(journal, 6).read(0, 3.2e6)
    for time_s, mode in enumerate(("sweep", "calibrate"), 7):
        at(journal, time_s).order(f"set-mode {mode}").result = "done"
    assert steps_done(journal) == [6, 8, None]
    with pytest.raises(InputError, match="asks for no reading"):
        journal.read(1, 1)


def test_a_journal_is_bounded(journal_of):
    journal = journal_of()
    for _ in range(MOST_ENTRIES):
        journal.report()
    with pytest.raises(InputError, match="at most 2000"):
        journal.report()


def test_an_instructors_text_stays_text_in_the_debrief(journal_of):
    html = page(debrief(handled(journal_of(RESET + TOUR))))
    for tag in ("b", "i", "script"):
        assert f"<{tag}>" not in html
        assert f"&lt;{tag}&gt;" in html
