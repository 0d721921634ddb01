"""`gaitd evaluate` as it is used."""

import csv
import json
import os
import pty
import subprocess
from contextlib import suppress

import pytest
from click.testing import CliRunner

from gaitd.cli.evaluate import command
from gaitd.errors import InputError
from scripts.validation.live.processes import GAITD
from tests.support.browser import PHONE, scrolls_sideways
from tests.support.rigs import BOTH_LEGS, INSOLE
from tests.support.tables import write_c3d

LITERAL = "rged:toe_off_depth_dps=0"


def test_methods_stand_side_by_side_in_groups(lab):
    for stem in ("anna_1", "bert_1"):
        lab.walk(stem, BOTH_LEGS)
        lab.reference(stem, lab.walker.events)
    methods = lab.figures(lab.folder, "-m", "threshold,rged", "-m", "rged:swing_peak_dps=900")["methods"]
    assert [each["all"]["toe_off"]["found"] > 0 for each in methods.values()] == [True, True, False]
    counts = {
        by: {name: own["toe_off"]["n"] for name, own in methods["rged"][f"by_{by}"].items()}
        for by in ("subject", "side", "activity")
    }
    steps, right = len(lab.walker.events) // 2, len(lab.events) // 2
    assert counts == {
        "subject": {"anna": steps, "bert": steps},
        "side": {"left": 2 * (steps - right), "right": 2 * right},
        "activity": {"walk": 2 * steps},
    }
    swings = [each for each in methods["rged"]["initiation"]["timings_ms"] if each["marker"] == "initial_swing"]
    first = lab.walker.footsteps[0]
    assert (swings[0]["role"], swings[0]["n"]) == ("leading", 2)
    assert swings[0]["median"] == pytest.approx(1000 * (first.toe_off - first.contact))


def test_the_terminal_has_every_table_and_cuts_no_number(lab):
    lab.reference()
    text = lab.text(lab.walk(), "-m", LITERAL, "-m", "threshold", "--by", "side")
    for title in ("Detection", "Timing error", "RMS error", "Bland-Altman", "Agreement", "Gait initiation", "By side"):
        assert f"\n{title}\n" in text
    assert "…" not in text
    assert "nan" not in text


def test_workers_give_the_same_figures_and_a_bar_on_a_terminal(lab):
    for stem in ("anna_1", "bert_1"):
        lab.walk(stem)
        lab.reference(stem)
    screen, terminal = pty.openpty()
    arguments = [*GAITD, "evaluate", lab.folder, "-m", "threshold", "--jobs", "2", "--json", lab.folder / "out.json"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        drawn = b""
        with suppress(OSError):  # how a terminal says that its other end is closed
            while chunk := os.read(screen, 4096):
                drawn += chunk
    os.close(screen)
    assert b"2/2" in drawn
    assert json.loads((lab.folder / "out.json").read_text()) == lab.figures(lab.folder)


def test_a_bad_file_is_named_and_fails_the_run_but_the_others_are_scored(lab):
    for stem in ("good", "insole"):
        lab.reference(stem)
    lab.walk("good"), lab.walk("insole", INSOLE), lab.walk("unreferenced")
    done = CliRunner().invoke(command, [str(lab.folder), "-m", "threshold", "--json", "-", "-j", "1"])
    assert done.exception.exit_status == 2 and "1 of 3 recordings" in str(done.exception)
    assert "insole.csv: the method threshold needs the right shank IMU" in done.stderr
    assert "unreferenced.csv has no reference" in done.stderr
    assert [each["subject"] for each in json.loads(done.stdout)["recordings"]] == ["good"]


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["-m", "rgde"], "rged"),
        (["-m", "rged:depth"], "has no value"),
        (["-m", "rged:swing_peek_dps=90"], "swing_peak_dps"),
        (["--reference", "insole_tom"], "insole_tam"),
        (["--reference", "insole_tam", "--offset", "1"], "own insole"),
        (["--sync", "1", "2", "--offset", "1"], "one of them"),
        (["--sync", "nan", "2"], "finite"),
        (["--offset", "nan"], "finite"),
        (["--force", "Fz"], "no column Fz"),
        (["--force", "left="], "lacks a column"),
        (["--side", "left"], "no event of a leg"),
        (["--subject-pattern", "("], "regular expression"),
        (["--html", "no/such/page.html"], "no folder"),
    ],
)
def test_a_mistake_is_named(lab, flags, advice):
    lab.reference()
    with pytest.raises(InputError, match=advice):
        lab.text(lab.walk(), *flags)


def test_a_file_is_overwritten_only_when_asked(lab):
    lab.reference()
    (result := lab.folder / "out.json").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        lab.text(lab.walk(), "--json", result)
    assert result.read_text() == "mine"
    lab.text(lab.walk(), "--json", result, "--overwrite")
    assert json.loads(result.read_text())["v"] == 1


def test_results_never_replace_a_recording_or_a_reference(lab):
    for path in (lab.walk(), lab.reference()):
        before = path.read_bytes()
        with pytest.raises(InputError, match="named like a recording"):
            lab.text(lab.folder, "--json", path, "--overwrite")
        assert path.read_bytes() == before


def test_a_warm_up_that_leaves_nothing_to_score_is_pointed_out(lab):
    lab.reference()
    assert "No reference event was left" in lab.text(lab.walk(), "--warm-up", 100)


def test_a_repeated_reference_row_is_no_missed_event(lab):
    lab.reference(events=2 * lab.events)
    figures = lab.figures(lab.walk())
    assert figures["methods"]["threshold"]["all"]["initial_contact"]["n"] == len(lab.events) // 2
    assert f"repeats {len(lab.events)} of its rows" in figures["recordings"][0]["doubts"][0]
    assert "Recordings with a warning: 1" in lab.text(lab.walk())


def test_a_rig_with_no_mounting_does_not_excuse_an_inverted_gyro(lab):
    lab.reference()
    flags = ("--column", "right_shank_gyro_z=-right_shank_gyro_z", "--config", lab.folder / "rig.yaml")
    (lab.folder / "rig.yaml").write_text("rig: {}")
    doubts = lab.figures(lab.walk(), *flags)["recordings"][0]["doubts"]
    assert doubts == lab.figures(lab.walk(), *flags[:2])["recordings"][0]["doubts"] != []


def test_the_page_stands_alone_and_keeps_names_as_text(lab, page):
    stem = "<img src=x onerror=alert(1)>[bold]"
    lab.reference(stem)
    text = lab.text(lab.walk(stem), "-m", "threshold,rged", "--by", "subject", "--html", lab.folder / "out.html")
    assert stem in text
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((lab.folder / "out.html").as_uri())
    assert len(fetched) == 1
    assert page.locator("img").count() == 0
    assert page.get_by_role("cell", name=stem).count() == 4
    assert page.locator("svg[role=img]").count() == 2
    assert page.get_by_text("rged: stance").is_visible()
    page.set_viewport_size(PHONE)
    assert not scrolls_sideways(page)


def test_a_page_is_made_even_when_nothing_was_found(lab):
    lab.reference()
    lab.text(lab.walk(), "-m", "rged:swing_peak_dps=900", "--html", lab.folder / "out.html")
    assert "found under half of the events" in (lab.folder / "out.html").read_text()


def test_on_real_walking_the_rules_find_what_they_should_and_literal_rged_does_not(lab, corpus):
    methods = lab.figures(corpus / "pearl", "-m", "threshold,rged", "-m", LITERAL)["methods"]
    threshold, tuned, literal = (each["all"] for each in methods.values())
    assert threshold["initial_contact"]["recall_pct"] >= 99
    assert threshold["toe_off"]["recall_pct"] >= 96
    assert min(tuned[kind]["recall_pct"] for kind in ("initial_contact", "toe_off")) >= 95
    assert max(threshold["swing_under_load_pct"], tuned["swing_under_load_pct"]) <= 1
    assert literal["swing_under_load_pct"] > 30


def test_on_real_running_alahakone_finds_95_percent(lab, corpus):
    runs = sorted((corpus / "rbds").glob("s1*_run35.csv.gz"))
    figures = lab.figures(*runs, "-m", "alahakone", "--side", "left", "--tolerance-ms", 100)["methods"]["alahakone"]
    assert min(figures["all"][kind]["recall_pct"] for kind in ("initial_contact", "toe_off")) >= 95


def test_each_events_error_is_a_row_for_mixed_models(lab):
    for subject in ("P01", "P02"):
        (lab.folder / subject).mkdir()
        lab.walk(f"{subject}/walk")
        lab.reference(f"{subject}/walk", [*lab.events, (12.5, "right", "initial_contact")])
    errors = lab.folder / "errors.csv"
    for again in ([], ["--overwrite"]):  # the table is not taken for a recording
        figures = lab.contacts(lab.folder, "--errors", errors, *again)
    with errors.open() as file:
        rows = [row for row in csv.DictReader(file) if row["event"] == "initial_contact"]
    assert {(row["subject"], row["trial"]) for row in rows} == {("P01", "P01/walk"), ("P02", "P02/walk")}
    assert [row["t_reference"] for row in rows if row["outcome"] == "missed"][-1] == "12.5"
    found = [float(row["error_ms"]) for row in rows if row["outcome"] == "found"]
    assert (len(found), sum(found) / len(found)) == pytest.approx((figures["found"], figures["bias_ms"]))
    with pytest.raises(InputError, match="not a table of errors"):
        lab.text(lab.folder, "--errors", lab.folder / "P01/walk.csv", "--overwrite")


def test_a_c3d_file_is_a_reference_by_its_events_or_its_force_plates(lab):
    walk = lab.walk()
    expected = lab.contacts(walk, "--reference", lab.reference("other"))
    steps = {"initial_contact": "Foot Strike", "toe_off": "Foot Off"}
    marked = [(t, "Right", steps[name]) for t, _, name in lab.events if name in steps] + [(1, "General", "Event")]
    plates = {
        f"{name}{plate}": [0] * len(lab.times) for plate in (1, 2) for name in ("Fx", "Fy", "Fz", "Mx", "My", "Mz")
    }
    plates["Fz2"] = [-lab.force_n(t) for t in lab.times]
    write_c3d(lab.folder / "anna_1.c3d", plates, events=marked, plates=2)
    by_event = lab.contacts(lab.folder)
    assert (by_event["n"], by_event["bias_ms"]) == (expected["n"], pytest.approx(expected["bias_ms"], abs=0.01))
    write_c3d(lab.folder / "anna_1.c3d", plates, plates=2)
    with pytest.raises(InputError, match="which foot is on which"):
        lab.contacts(walk)
    by_plate = lab.contacts(walk, "--force", "right=plate2")
    assert (by_plate["n"], by_plate["bias_ms"]) == (expected["n"], pytest.approx(expected["bias_ms"], abs=10))
