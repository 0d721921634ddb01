"""The example, at 500 Hz on a scripted clock, behind a real Client and a link that jitters."""

import runpy
import subprocess
import sys
from itertools import islice

import numpy as np
import pytest

from gaitd.recordings import load_arrays, open_recording
from gaitd.recordings.replay import replay
from tests.support.detection import Run, walker
from tests.support.offline_client import Offline
from tests.support.programs import ROOT
from tests.support.rigs import SHANK
from tests.support.wire import StandIn

SCRIPT = ROOT / "scripts/ankle_torque.py"
EXAMPLE = runpy.run_path(str(SCRIPT))
PEAK_NM = EXAMPLE["PEAK_NM"]


def commanded(monkeypatch, messages, side="right"):
    """The times and the torques, which go on for a while after the last message."""
    link, times, torques_nm = Offline(monkeypatch), [0], [0.0]

    def cycle():
        times.append(link.now)
        torques_nm.append(EXAMPLE["next_torque_nm"](link.client, side, torques_nm[-1]))

    for _ in link.play([it for it in messages if it.side == side], jitter_s=0.01):
        cycle()
    for _ in range(100):
        link.now += 0.002
        cycle()
    assert np.abs(np.diff(torques_nm)).max() <= 0.02 * PEAK_NM and torques_nm[-1] == 0
    return np.array(times), np.array(torques_nm)


def standing(row_times, activities, gyro_dps, times):
    """The labels come from pressure cells, which can miss a last short step. Its push-off is not standing."""
    rows, swings = np.searchsorted(row_times, times, side="right") - 1, np.append(row_times[gyro_dps > 100], np.inf)
    return (activities[rows] == "stand") & (swings[np.searchsorted(swings, times)] - times > 0.5)


def test_on_the_walker_it_pushes_off_in_all_but_each_first_step_and_never_in_standing(monkeypatch):
    truth = walker(("walk", 6), ("stand", 3), ("walk", 5))
    t, torque_nm = commanded(monkeypatch, Run(SHANK, truth.frames(SHANK)).messages)
    toe_offs = [t for t, *what in truth.events if what == ["right", "toe_off"]]
    pushing = np.any([(t > toe_off - 0.55) & (t < toe_off + 0.15) for toe_off in toe_offs], axis=0)
    assert torque_nm[~pushing].max() == 0
    assert sum(torque_nm[(t > toe_off - 0.5) & (t < toe_off)].max() > 0.9 * PEAK_NM for toe_off in toe_offs) == 5


@pytest.mark.parametrize("name", ["marpino", "pearl"])
def test_on_real_starts_and_stops_there_is_no_torque_in_standing(monkeypatch, corpus, name):
    for events in sorted((corpus / name).glob("*.events.csv"))[::5]:
        recording = open_recording(events.with_name(events.name.replace(".events.csv", ".csv.gz")))
        hidden = [column for column in recording.layout.columns if not column.startswith("right_shank")]
        (t, torque_nm), labels = commanded(monkeypatch, list(replay(recording, hide=hidden))), load_arrays(recording)
        assert torque_nm[standing(labels["t"], labels["activity"], labels["right_shank_gyro_z"], t)].max() == 0, (
            events.name
        )
        assert torque_nm.max() > PEAK_NM / 2, events.name  # short, shuffling steps do not get the whole peak


def test_it_runs_against_a_broker(broker):
    command = [sys.executable, SCRIPT, "--device", "leg", "--port", str(broker.port)]
    with (
        StandIn(broker.port, contact=True, shank_angle_deg=-20) as daemon,
        subprocess.Popen(command, stdout=subprocess.PIPE) as ankle,
    ):
        try:
            for line in islice(ankle.stdout, 20_000):
                daemon.state_fields["phase"] = daemon.now() % 1
                if (torque_nm := float(line.split()[0])) > 0:
                    break
        finally:
            ankle.kill()
    assert torque_nm > 0
