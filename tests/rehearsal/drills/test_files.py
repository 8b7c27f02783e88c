import re
from pathlib import Path

import pytest

from emulator.profile.faults import KINDS
from emulator.profile.loading import load_profile
from emulator.rehearsal.drills.causes import CAUSE_OF_FAULT, CAUSES
from emulator.rehearsal.drills.loading import DrillFile, bundled, pick

DRILL = """\
title: Silence
duration_s: 30
briefing: It costs $5.
draws:
  onset: {least: 5, most: 8}
flight:
  sweep: {rate_hz: 2}
  plasma: {constant: {density_m3: 1e11}}
  faults:
    - {kind: silence, start_s: $onset, duration_s: 4}
incidents:
  - cause: link
    at_s: $onset + 0.5
"""


def test_the_list_has_a_drill_a_line_from_easy_to_hard(cli):
    rows = [line.split() for line in cli("drill list").out.splitlines()]
    assert sorted(row[0] for row in rows) == sorted(bundled())
    assert len(rows) >= 8
    assert (rows[0][:2], rows[-1][1]) == (["first-flight", "easy"], "hard")


def test_a_seed_moves_every_use_of_a_draw_together(folder):
    (path := folder / "d.yaml").write_text(DRILL)
    drills = [DrillFile(path).drawn(seed) for seed in (1, 2, 1)]
    assert drills[0] == drills[2]
    assert len({each.flight.faults[0].start_s for each in drills}) == 2
    for each in drills:
        assert 5 <= each.flight.faults[0].start_s <= 8
        assert each.incidents[0].at_s == pytest.approx(each.flight.faults[0].start_s + 0.5)


@pytest.mark.parametrize("name", bundled())
def test_the_emulator_is_handed_the_very_flight_that_is_judged(folder, name):
    flight = DrillFile(bundled()[name]).drawn(3).flight
    (folder / "flight.yaml").write_text(flight.model_dump_json(exclude_unset=True))
    assert load_profile("flight.yaml") == flight


def test_any_is_a_drill_with_an_incident():
    names = {pick(seed).stem for seed in range(5)}
    assert len(names) > 1
    assert "first-flight" not in names


def test_every_fault_that_can_be_injected_has_a_cause_to_name():
    assert CAUSE_OF_FAULT.keys() == KINDS.keys()
    assert set(CAUSE_OF_FAULT.values()) <= CAUSES.keys()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cause: link", "cause: lnk", ":12: incidents.0.cause: no cause is called 'lnk'. Did you"),
        ("$onset +", "$onst +", ":13: incidents.0.at_s: no draw is called 'onst'. Did you mean"),
        ("$onset + 0.5", "$onset * 2", ":13: incidents.0.at_s: is '$onset * 2'; it must be a"),
        ("most: 8", "most: 2", ":5: draws.onset.most: must be at least"),
        ("most: 8", "most: 15", ":13: incidents.0.at_s: at 15.5 s, with 15 s to respond"),
        ("least: 5", "least: -1", ":10: flight.faults.0.start_s: -1 is impossible"),
        ("rate_hz", "rate", ":7: flight.sweep.rate: unknown key. Did you mean 'rate_hz'?"),
        ("draws:", "drawn:", ":4: drawn: unknown key. Did you mean 'draws'?"),
        ("link\n", "link\n    cure: {send: set-drive}\n", ":13: incidents.0.cure.send: write it"),
        ("sweep: {rate_hz: 2}", "trajectory: {ballistic: {apogee_km: 0.5}}", ":2: duration_s: the"),
        ("draws:", "cases: [a, b]\ndraws:", ":4: cases: must be a section with a name"),
        ("draws:", "case: {a: }\ndraws:", ":4: case: unknown key. Did you mean 'cases'?"),
        ("draws:", "cases: {a: {briefing: x}}\ndraws:", ":4: cases.a.briefing: a case can give"),
        (
            "draws:",
            "cases:\n  a:\n  b:\n    incidents:\n      - {cause: lnk, at_s: 1}\ndraws:",
            ":8: incidents.1.cause: no cause is called",
        ),
        *(
            (
                "draws:",
                f"checklist:\n  - {{title: A, {keys}}}\ndraws:",
                f":5: checklist.0.{message}",
            )
            for keys, message in (
                ("by_s: 9", "expect: is missing"),
                ("by_s: 31, hold: true", "by_s: must be after"),
                ("by_s: 9, expect: {bus: 28}", "expect.bus: no telemetry is called 'bus'. Did you"),
                ("by_s: 9, expect: {bus_v: high}", "expect.bus_v: must be a number"),
                ("by_s: 9, expect: {mode: swep}", "expect.mode: must be a word: standby, sweep"),
                ("by_s: 9, hold: true, record: mode", "record: must name a number"),
            )
        ),
        (DRILL, "- a list", ": not a drill"),
    ],
)
def test_a_mistake_is_named_with_its_line(cli, folder, old, new, message):
    (folder / "d.yaml").write_text(DRILL.replace(old, new))
    assert cli("drill check d.yaml", code=2).err.startswith(f"error: d.yaml{message}")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run", "write it as: ionoprobe drill run DRILL"),
        ("run rest", "Did you mean 'reset'?"),
        ("run reset --speed nan", "must be from 0.1 to 10"),
        ("run reset --seed -1", "--seed is -1"),
        ("run reset --debrief a.json", "ends in .html"),
        ("run reset --debrief old.html", "old.json: already exists"),
        ("run reset --case fade", "but reset has the cases reset, brownout"),
        ("run reset --host 127.0.0.2", "--host is for a class"),
        ("class reset", "write it as: ionoprobe drill class DRILL --trainees N"),
        ("class reset --trainees 25", "24"),
        ("class reset --trainees 2 --host=", "give a name or an IPv4 address"),
        ("class reset --trainees 2 --results old.json", "give a folder"),
        ("class reset --trainees 2 --results .", "roster.csv: already exists"),
        ("copy reset old.json", "old.json: already exists"),
    ],
)
def test_bad_usage_is_refused_before_anything_starts(cli, folder, words, message):
    (folder / "old.json").write_text("kept")
    (folder / "roster.csv").write_text("kept")
    assert message in cli(f"drill {words}", code=2).err
    assert (folder / "old.json").read_text() == "kept"


def test_a_copy_is_the_bundled_file(cli, folder):
    cli("drill copy reset .")
    assert (folder / "reset.yaml").read_bytes() == bundled()["reset"].read_bytes()


def test_check_flies_a_drill_and_says_if_it_cannot_be_passed_or_failed(cli, folder):
    brief = DRILL.replace("30", "12").replace("hz: 2", "hz: 1").replace("s: 4", "s: 2")
    brief += "    notice_within_s: 3\n"
    brief = brief.replace("least: 5", "least: 0").replace("title", "most_false_alarms: 0\ntitle")
    brief = brief.replace("within_s: 3", "within_s: 2")
    (path := folder / "d.yaml").write_text(brief)
    said = cli("drill check d.yaml --seed 1").err
    assert "doing nothing: fails" in said
    assert "at the last moment: passes, with a score of 100" in said
    assert "warning" not in said
    path.write_text(brief + "science: {least_percent: 99}")
    assert "miss: Recover 99% of the science" in cli("drill check d.yaml --seed 1", code=1).err
    path.write_text(brief.partition("incidents")[0] + "science: {least_percent: 50}")
    assert "doing nothing passes" in cli("drill check d.yaml --seed 1", code=1).err
    path.write_text(re.sub(r"  faults:\n.*\n", "", brief))
    assert "nothing seems to go wrong at" in cli("drill check d.yaml --seed 1").err


def test_check_fails_a_drill_that_a_fixed_routine_passes_until_it_draws_its_cause(cli, folder):
    brief = DRILL.replace("30", "24").replace("hz: 2", "hz: 1, points: 48")
    (path := folder / "d.yaml").write_text(brief)
    said = cli("drill check d.yaml --seed 1", code=1).err
    assert "can be passed with no look at the data" in said
    assert "repeating one flight's answers by the clock: passes 3" in said
    assert "withdrawing the wrong ones: passes none" in said
    cases = {"link": "silence", "clock": "clock_drift", "ignored_commands": "ignored_commands"}
    text = brief.partition("  faults")[0] + "cases:\n"
    for cause, kind in cases.items():
        text += f"  {kind}:\n    incidents: [{{cause: {cause}, at_s: $onset}}]\n"
        text += f"    flight: {{faults: [{{kind: {kind}, start_s: $onset, duration_s: 2}}]}}\n"
    path.write_text(text)
    assert "on 9 flights" in (said := cli("drill check d.yaml --seed 1").err)
    assert "by the clock: passes 3" in said


def test_check_reads_again_after_a_noisy_sweep(cli, folder):
    (folder / "d.yaml").write_text("""\
title: Noisy
duration_s: 10
briefing: The first sweep is 11% from the one in the middle of its second.
flight:
  plasma: {constant: {density_m3: 1e11}}
  sweep: {rate_hz: 4}
  noise: {floor_na: 2000}
tour: [{title: Read, text: It., read: upper_hz}]
""")
    assert "last moment: passes" in cli("drill check d.yaml --seed 417769").err


def test_the_manuals_examples_are_a_drill(folder):
    manual = (Path(__file__).parents[3] / "docs/writing-drills.md").read_text("utf-8")
    (path := folder / "mine.yaml").write_text(
        "".join(re.findall(r"```yaml\n(.*?)```", manual, re.S))
    )
    (file := DrillFile(path)).check()
    drill = file.drawn(1, "broken")
    assert (len(file.cases), len(drill.checklist), len(drill.tour)) == (3, 2, 1)
    assert (drill.science.least_percent, drill.flight.sweep.rate_hz) == (10, 2)
