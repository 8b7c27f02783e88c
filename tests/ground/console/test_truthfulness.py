"""Ways in which a console can mislead its operator, each in a real browser."""

import re
import socket
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import ionoprobe
from emulator.ground.console.extension import Extension, Panel
from emulator.links.sockets import free_port
from tests.ground.console.pages import send
from tests.ground.console.serving import serving, state_when
from tests.ground.console.shift import at

GENTLE = {"sweep.rate_hz": 2, "sweep.points": 128}
TIME = r"\d\d:\d\d:\d\d"


@pytest.fixture
def two_probes(open_page):
    other = GENTLE | {"probe_id": 7, "sweep.stop_hz": 12e6, "start_time": "2021-01-01T03:00:00Z"}
    with (
        ionoprobe.Emulator(link="tcp", settings=GENTLE) as first,
        ionoprobe.Emulator(link="tcp", settings=other) as second,
        serving([first.link, second.link]) as addresses,
    ):
        for count, each in enumerate((first, second), 1):
            each.wait_for_receiver()
            each.resume()
            state_when(addresses.operator, lambda state, count=count: len(state["probes"]) == count)
        yield first, second, open_page(addresses.operator)


def test_the_form_is_the_chosen_probes_even_after_a_reload(two_probes):
    first, second, page = two_probes
    stop = page.locator("[name=stop_hz]")
    expect(page.locator("#mode")).to_have_text("sweep")
    page.select_option("#command-name", "set-sweep")
    expect(stop).to_have_value(re.compile("^20"))
    stop.fill("15000000")
    page.select_option("#probe", "7")
    expect(stop).to_have_value(re.compile("^12"))
    page.reload()
    expect(page.locator("#commands h2")).to_have_text("Commands to probe 7")
    send(page, "set-mode", mode="standby")
    expect(page.locator("#mode")).to_have_text("standby")
    assert (first.status()["mode"], second.status()["mode"]) == ("sweep", "standby")


def test_a_link_fault_is_pinned_on_the_probe_whose_link_it_is(two_probes):
    _, second, page = two_probes
    second.inject("bit_errors", rate=1e-3)
    alarm, link = (
        page.locator("#alarms [data-name=losses]", has_text="Probe 7"),
        page.locator("#link"),
    )
    expect(alarm).to_contain_text(re.compile(r"missing.* [1-9]\d* corrupt.*probe 03:0"))
    second.inject("disconnect")
    expect(page.locator("#log")).to_contain_text("Probe 7: Link 2 disconnected")
    expect(link).to_contain_text(re.compile("● connected.*Lost0Corrupt0Disconnects0", re.S))
    page.select_option("#probe", "7")
    expect(link).to_contain_text(re.compile("not connected.*Corrupt▲.*Disconnects▲ 1", re.S))


def test_an_outage_keeps_its_name(watch):
    shift, page = watch(
        9,
        faults=[{"kind": "silence", "start_s": 1.9, "duration_s": 5.05}],
        **{"sweep.rate_hz": 1.3},
    )
    shift.until(9)
    alarms = page.locator("#alarms [data-name=no_data]")
    expect(alarms).to_have_text([re.compile("No data are arriving.*cleared")])
    expect(page.locator("#log")).not_to_contain_text("only housekeeping")


def test_the_consoles_own_delay_is_no_outage(watch):
    shift, page = watch(4)
    shift.until(2)
    shift.stall(6)
    shift.until(4)
    expect(page.locator("#position")).to_contain_text(":03.")
    expect(page.locator("#alarms li")).to_have_count(0)


def test_the_log_keeps_time_in_an_outage(watch):
    shift, page = watch(12, faults=[{"kind": "silence", "start_s": 2, "duration_s": 10}])
    shift.until(10.1)
    page.click("#alarms li button")
    line = page.locator("#log li", has_text="Acknowledged")
    expect(line.locator("time")).to_have_text([re.compile(TIME), re.compile(r"~\d\d:00:(09|10)")])
    expect(page.locator("#clock")).to_contain_text(":00:01")
    expect(page.locator("#ground-clock")).not_to_have_text(page.inner_text("#ground-clock"))
    ground_s = shift.series("log")[-1]["ground_time"]
    assert page.evaluate("Date.now() / 1000") == pytest.approx(ground_s, abs=60)


def test_a_normal_deployment_raises_no_alarm(watch):
    shift, page = watch(12, **{"antenna.deploy": {"time_s": 5, "duration_s": 4}})
    shift.until(4.9)
    expect(page.locator("#antenna")).to_contain_text("stowed")
    expect(page.locator("#alarms li")).to_have_count(0)
    expect(page.locator("#antenna")).to_have_text("stowed")
    expect(page.locator("#density .notice")).to_contain_text("The antenna is stowed")
    shift.until(12)
    expect(page.locator("#now-status")).to_contain_text("ok")
    expect(page.locator("#alarms li")).to_have_count(0)


def test_an_orbit_shows_its_next_contact_and_density_against_latitude(watch):
    tle = [
        "1 99902U 20999A   20173.70833333  .00001000  00000-0  25000-4 0  9993",
        "2 99902  51.6400 330.0000 0003000  60.0000  20.0000 15.49500000    19",
    ]
    passes = {"windows": [{"start_s": 0, "duration_s": 6}, {"start_s": 20}]}
    keys = {"trajectory": {"orbit": {"tle": tle}}, "passes": passes, "sweep.rate_hz": 1}
    shift, page = watch(24, commands=[at(21, "playback start")], **keys)
    shift.until(11.5)
    expect(page.locator("#position")).to_contain_text(":04")
    expect(page.locator("#alarms li")).to_have_count(0)
    expect(page.locator("#freshness")).to_have_text("○ NO CONTACT")
    expect(page.locator("#next-contact")).to_have_text("17:00:20, in 8 s")
    shift.until(24)
    expect(page.locator("#altitude .legend")).to_contain_text("played back")
    expect(page.locator("#altitude select")).to_have_value("latitude")
    page.press("#altitude .well", "Home")
    # 80° past the node of an orbit inclined by 51.64° is at 50.55°, or 50.7° on the ellipsoid.
    expect(page.locator("#altitude .readout")).to_contain_text(re.compile(r"50\.[67]\d° N"))
    expect(page.locator("#alarms li")).to_have_count(0)


def test_no_figure_is_cut_off_beside_a_side_panel(watch, tmp_path):
    (tmp_path / "side.js").write_text("export default () => {};")
    (tmp_path / "side.css").write_text("")
    extension = Extension()
    extension.panel = Panel(tmp_path, "side.js", "side.css")
    shift, page = watch(2, extension=extension, noise={"magnitude_db": 0.02, "phase_deg": 0.1})
    shift.until(2)
    expect(page.locator("#now-sigma")).to_contain_text("±0.00")
    expect(page.locator("#side")).to_be_visible()
    cut = "all => all.filter((it) => it.scrollWidth > it.clientWidth).map((it) => it.innerText)"
    assert page.locator("#status, #status div, #bar, #health").evaluate_all(cut) == []


def test_the_form_takes_units(watch):
    shift, page = watch(1)
    shift.until(1)
    send(page, "set-sweep", start_hz="1.1 MHz", stop_hz="8M", period_us="0.25 s")
    expect(page.locator("#verdicts code")).to_have_text("set-sweep 1100000 8000000 128 log 250000")
    send(page, "set-sweep", start_hz="1.1 V")
    expect(page.locator("#command-problem")).to_contain_text("Start must be from 100 Hz to")
    expect(page.locator("[name=period_us]")).to_have_value("500 ms")
    send(page, "set-time", seconds="2020-06-21 17:00:00")
    expect(page.locator("#verdicts code").first).to_have_text("set-time 1592758800 0")
    cases = [
        ("1.2 MHz", "Hz", 1.2e6), ("1.2mhz", "Hz", 1.2e6), ("1200 kHz", "MHz", 1.2),
        ("1,200,000", "Hz", 1.2e6), ("1 200 000 Hz", "Hz", 1.2e6), ("100k", "Hz", 1e5),
        ("1e2", "Hz", 100), ("5 mHz", "Hz", 0.005), ("50 ms", "µs", 5e4), ("50 μs", "µs", 50),
        ("50us", "µs", 50), ("0.1 V", "mV", 100), ("1.5×10¹¹ m⁻³", "m⁻³", 1.5e11),
        ("1.5 x 10^5 cm^-3", "m⁻³", 1.5e11), ("2e5/cm3", "m⁻³", 2e11), ("−3", "", -3),
        ("1,2 MHz", "Hz", None), ("1,200 MHz", "Hz", None), ("5 s", "Hz", None),
        ("", "Hz", None), ("0x10", "", None), ("1e999", "", None), ("5 m", "µs", None),
    ]  # fmt: skip
    read = """async (cases) => {
      const { readQuantity } = await import("./static/quantities.js");
      return cases.map(([text, unit]) => [text, unit, readQuantity(text, unit)]);
    }"""
    assert [tuple(each) for each in page.evaluate(read, [list(each) for each in cases])] == cases


def test_a_page_that_waits_says_why(open_page):
    port = free_port()
    with serving(f"tcp://127.0.0.1:{port}") as addresses:
        notice = open_page(addresses.operator).locator("#sweep .notice")
        expect(notice).to_contain_text("The link is not connected")
        with socket.create_server(("127.0.0.1", port)) as server, server.accept()[0] as sender:
            expect(notice).to_contain_text("The link is open, but silent")
            sender.sendall(b"$GPGGA,not ours\r\n" * 10)
            expect(notice).to_contain_text("170 bytes, but none of this probe's packets")


def test_head_on_the_recording_has_no_body(cli):
    cli("emulate paper-fig3 --duration 0.2 --speed max --to run.bin")
    with serving("run.bin") as addresses:
        state_when(addresses.operator, lambda state: state["ended"])
        parts = urlsplit(addresses.operator)
        with socket.create_connection((parts.hostname, parts.port)) as client:
            request = f"HEAD {parts.path}recording.bin HTTP/1.1\r\nHost: {parts.netloc}\r\n"
            client.sendall(f"{request}Connection: close\r\n\r\n".encode())
            head, _, body = client.makefile("rb").read().partition(b"\r\n\r\n")
    assert re.search(rb"Content-Length: \d{4}", head)
    assert body == b""
