"""What the page shows and sends, in Chromium, against a daemon whose every word the test chooses."""

import re
import time

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, scrolls_sideways
from tests.support.programs import wait_until
from tests.support.scripted_daemon import ScriptedDaemon

PACE = {"figure": "cadence_spm", "low": 100, "high": 110, "lowest": 60, "highest": 140}
MARKUP = '<img src=x onerror="alert(1)"> & Zoë'
# Whether the top quarter of the plot, where the shank's trace lies, has a pixel of the right leg's orange.
TRACE_IS_DRAWN = """chart => {
    const { data } = chart.getContext("2d").getImageData(0, 0, chart.width, chart.height / 4);
    return data.some((red, at) => at % 4 === 0 && red > 200 && data[at + 2] < 30 && data[at + 3] > 200);
}"""


@pytest.fixture
def daemon(request, shared_broker, dashboard, page):
    """A wearer that the page shows live."""
    with ScriptedDaemon(shared_broker.port, request.node.name[5:35], muted=False, bands={"pace": PACE}) as scripted:
        page.goto(f"{dashboard.url}#device={scripted.device}")
        expect(page.locator("#liveness")).to_have_text("Live")
        yield scripted


def sent(daemon, count=1):
    wait_until(lambda: len(daemon.commands) >= count, "a command")
    return daemon.commands[count - 1]


def test_the_foot_phase_and_angles_follow_the_leg(daemon, page):
    daemon.cells = {"heel": 2.0, "toe": 0.0}
    daemon.states["right"] |= {"phase": 0.25, "subphase": "mid_stance", "knee_flexion_deg": 17.6}
    expect(page.locator("#activity")).to_have_text("Walking")
    expect(page.locator(".leg.right")).to_contain_text(re.compile(r"Stance\s+Mid-stance"))
    expect(page.locator(".phase")).to_have_attribute("value", "0.25")
    expect(page.locator("#angle-rows tr")).to_have_text("Knee flexion–18°")
    expect(page.locator("[data-cell=heel]")).to_have_css("fill-opacity", "1")
    expect(page.locator("[data-cell=toe]")).to_have_css("fill-opacity", "0")
    expect(page.locator("[data-cell=meta5]")).to_be_hidden()
    expect(page.locator("[data-figure=stance_time_s]")).to_contain_text("Symmetry needs both legs")
    expect(page.locator("#simulated")).to_be_hidden()


def test_the_shanks_signal_is_plotted(daemon, page):
    wait_until(lambda: page.locator("#chart").evaluate(TRACE_IS_DRAWN), "the trace")


def test_a_leg_without_a_working_sensor_is_unknown_and_the_fault_is_named(daemon, page):
    daemon.states["right"] = {"valid": False}
    daemon.status |= {"sensors": {"right_shank": "no_answer"}, "ticks": 1000, "deadline_misses": 40}
    expect(page.locator("#banner")).to_have_text("The state of the right leg is unknown. Right shank: no answer.")
    expect(page.locator(".contact")).to_have_text("Unknown")
    expect(page.locator("#health .warn")).to_have_text("40 of 1000 deadlines missed")


def test_cadence_is_judged_against_its_band(daemon, page):
    for cadence, verdict in [(99, "Below"), (105, "On target"), (111, "Above")]:
        daemon.stride(cadence_spm=cadence)
        expect(page.locator("[data-figure=cadence_spm]")).to_contain_text(f"{verdict} {cadence} steps/min")


def test_the_buttons_send_commands_and_show_only_what_the_daemon_reports(daemon, page):
    daemon.refusal = "the disk is full"
    page.click("#record")
    assert sent(daemon) == {"command": "record", "on": True}
    expect(page.locator("#toast")).to_have_text("The disk is full")
    expect(page.locator("#record")).to_have_text("Record")
    daemon.status |= {"recording": True, "muted": True}
    page.get_by_role("button", name="Stop recording").click()
    assert sent(daemon, 2) == {"command": "record", "on": False}
    page.get_by_role("button", name="Unmute").click()
    assert sent(daemon, 3) == {"command": "mute", "on": False}
    page.fill("#mark-label", "retention")
    page.click("#mark")
    assert sent(daemon, 4) == {"command": "mark", "label": "retention"}


def test_a_button_whose_command_is_off_says_how_to_turn_it_on(daemon, page):
    daemon.status["commands"] = ["mute"]
    expect(page.locator("#record")).to_be_disabled()
    page.click("#record", force=True)
    expect(page.locator("#toast")).to_contain_text("add record to commands.enabled")
    page.click("#mute")
    assert sent(daemon)["command"] == "mute"


def test_a_subject_is_picked_or_added_and_names_stay_text(daemon, page):
    daemon.status |= {"subjects": [MARKUP, "new"], "faults": [MARKUP]}
    page.select_option("#subject", label=MARKUP)
    assert sent(daemon) == {"command": "subject", "subject": MARKUP}
    daemon.status["subject"] = MARKUP
    expect(page.locator("#wearers [aria-current=true]")).to_contain_text(MARKUP)
    expect(page.locator("#health")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0
    page.select_option("#subject", label="New subject…")
    page.get_by_label("Name or code").fill(" P07 ")
    page.keyboard.press("Enter")
    assert sent(daemon, 2) == {"command": "subject", "subject": "P07"}
    page.set_viewport_size(PHONE)
    assert not scrolls_sideways(page)


def test_an_offline_pi_is_given_the_date(daemon, page):
    expect(page.locator("#date-notice")).to_be_hidden()
    daemon.status["unix_offset"] = 1_000_000_000 - daemon.now()
    expect(page.locator("#date-notice")).to_contain_text("2001")
    before = time.time()
    page.click("#date")
    assert sent(daemon).keys() == {"command", "unix_time"}
    assert before - 1 < sent(daemon)["unix_time"] < time.time() + 1


def test_a_baseline_walk_proposes_two_deviations_around_its_mean(daemon, page):
    daemon.stride(cadence_spm=130)
    expect(page.locator("[data-figure=cadence_spm] .value")).to_have_text("130")
    page.click("#band")
    page.click("#baseline")
    daemon.stride(cadence_spm=160, activity="run")
    daemon.stride(cadence_spm=70, activity="stairs_up")
    for cadence in (89, 89, 89, 93):  # mean 90, SD 2
        daemon.stride(cadence_spm=cadence)
    expect(page.locator("#baseline-result")).to_contain_text("90.0 ± 2.0 steps/min")
    assert daemon.commands == []
    page.click("#band-apply")
    assert sent(daemon) == {"command": "band", "rule": "pace", "low": 86, "high": 94}
    expect(page.locator("#band-dialog")).to_be_hidden()


def test_commands_go_to_the_chosen_one_of_several_wearers(daemon, shared_broker, page):
    with ScriptedDaemon(shared_broker.port, "second", simulated=True) as second:
        second.states["right"]["activity"] = "run"
        page.get_by_role("link", name="second · simulated").click()
        expect(page.locator("#activity")).to_have_text("Running")
        expect(page.locator("#simulated")).to_be_visible()
        page.click("#mark")
        assert sent(second)["command"] == "mark"
        second.status["online"] = False
        expect(page.locator("#banner")).to_contain_text("second is offline")
    assert daemon.commands == []
