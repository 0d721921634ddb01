import runpy
import subprocess
import sys
import threading
from contextlib import contextmanager
from typing import get_args

import pytest

from gaitd.config import read_yaml
from gaitd.messages import Activity, State, Subphase
from scripts.validation.live.processes import GAITD, wait_until
from tests.support.programs import ROOT

SCRIPT = ROOT / "scripts/knee_controller.py"
SAFE = "stiffness   0.0  flexion 30.00  extension  0.00"


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_knee_is_let_go_only_in_a_valid_swing():
    example = runpy.run_path(str(SCRIPT))
    table = read_yaml(SCRIPT.with_suffix(".yaml"), example["Table"])
    let_go = set()
    for activity in (*get_args(Activity), None):
        for subphase in (*get_args(Subphase), None):
            known = {"subphase": subphase, "activity": activity}
            assert example["impedance"](table, State("right", 0, False, 60, **known)) == (0, 30, 0)
            if example["impedance"](table, State("right", 0, True, 60, **known))[1] < 1:
                let_go.add(subphase)
    assert let_go == {"initial_swing", "mid_swing"}


@pytest.mark.parametrize("asked", [True, False], ids=["killed in mid-swing", "simulated data not asked for"])
def test_against_the_daemon_the_knee_resists_flexion_whenever_the_state_is_invalid(broker, asked):
    flags = ["--accept-simulated"] if asked else []
    daemon_command = [*GAITD, "run", "--simulate", "walker", "--set", "state.ttl_ms=300", *broker.flags]
    lines, killed_at = [], []
    with (
        running(*daemon_command) as daemon,
        running(sys.executable, SCRIPT, *broker.flags, *flags, stdout=subprocess.PIPE) as knee,
    ):

        def follow():
            for line in knee.stdout:
                lines.append(line)
                if "walk mid_swing" in line and not killed_at:
                    daemon.kill()
                    killed_at.append(len(lines) - 1)

        reader = threading.Thread(target=follow)
        reader.start()
        try:
            wait_until(lambda: lines and ("offline" if asked else "simulated") in lines[-1], "the end", timeout_s=60)
        finally:
            knee.kill()
            reader.join()
    assert all(line.startswith(SAFE) for line in lines if "invalid" in line or not asked)
    if asked:
        assert "flexion  0.60" in lines[killed_at[0]]
        assert lines[-1].startswith(SAFE)
