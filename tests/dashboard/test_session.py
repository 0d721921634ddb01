"""A therapist's whole session with no terminal: the real daemon on the walker, driven from the page."""

import re

from playwright.sync_api import expect

from gaitd.recordings import open_recording
from tests.support.daemon import ALL_COMMANDS, Daemon
from tests.support.programs import gaitd

BAND = "feedback.rules.pace.band={figure: cadence_spm, low: 41, high: 42, lowest: 40, highest: 220}"


def test_a_session_is_run_from_the_page_and_ends_in_a_report(dashboard, shared_broker, page, tmp_path):
    folder = ["--set", f"recording.folder={tmp_path}"]
    with Daemon("--simulate", "walker", *shared_broker.flags, *ALL_COMMANDS, *folder, "--set", BAND) as daemon:
        page.goto(dashboard.url)
        expect(page.locator("#liveness")).to_have_text("Live")
        expect(page.locator("#simulated")).to_be_visible()
        page.select_option("#subject", label="New subject…")
        page.get_by_label("Name or code").fill("P07")
        page.keyboard.press("Enter")
        expect(page.locator("#wearers")).to_have_text("gaitd · P07")
        page.click("#record")
        expect(page.locator("#record")).to_have_text("Stop recording")
        page.fill("#mark-label", "baseline")
        page.click("#mark")
        expect(page.locator("[data-cell=heel]")).to_be_visible()
        expect(page.locator("[data-figure=cadence_spm] .verdict")).to_have_text("Above")

        page.click("#band")
        page.click("#baseline")
        expect(page.locator("#baseline-result")).to_contain_text("Baseline")
        low, high = (page.input_value(edge) for edge in ("#band-low", "#band-high"))
        page.click("#band-apply")
        expect(page.locator("[data-figure=cadence_spm]")).to_contain_text(f"Target {low} to {high}")
        page.click("#mute")
        expect(page.locator("#mute")).to_have_text("Unmute")
        page.click("#record")
        expect(page.locator("#record")).to_have_text("Record")
        assert daemon.stop() == 0
        expect(page.locator("#liveness")).to_have_text("Offline")

    (file,) = tmp_path.glob("*.mcap")
    assert open_recording(file).subject == "P07"
    assert gaitd("report", file, "--out", tmp_path / "report.html", *folder).returncode == 0
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("#blocks thead")).to_contain_text("1. baseline")
    expect(page.locator("#cues")).to_contain_text("pace")
    expect(page.locator("#trust")).to_contain_text(re.compile(r"\d+ in \d+ samples"))
    expect(page.locator("#curves svg").first).to_be_visible()
