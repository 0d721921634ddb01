import numpy as np
import pytest

from gaitd.clock import FakeClock
from gaitd.config import load_config
from gaitd.errors import GaitdError, InputError
from gaitd.gait import Pipeline
from gaitd.sensors.mounting import rotation_of
from gaitd.sensors.rig import Rig
from gaitd.sensors.settings import RigSettings
from gaitd.simulation import Simulation
from gaitd.simulation.walker import Bout, Walker
from gaitd.tools.calibration.guide import Guide
from gaitd.tools.calibration.settings import CalibrateSettings
from scripts.validation.accuracy.turning import calibrate
from tests.support.bench import Bench

ASKEW = ["turned", "bias", "swapped"]


def test_a_board_strapped_askew_with_swapped_leads_gives_true_events_after_calibration(tmp_path):
    file = tmp_path / "gaitd.yaml"
    file.write_text("# Lab rig\ndevice: knee7  # the blue one\n")
    output = calibrate("--simulate", "--config", file, *(f"--fault={fault}" for fault in ASKEW)).output
    assert output.index("Stand upright") < output.index("lift your right foot") < output.index("ten steps")
    assert file.read_text().startswith("# Lab rig\ndevice: knee7  # the blue one\n")
    config = load_config(file)
    assert config.rig.mounting["right"].swapped_cells == ("heel", "toe")
    assert config.rig.mounting["right"].shank.gyro_bias_dps == pytest.approx((20, -20, 20), abs=0.3)

    walker, clock = Walker([Bout("stand", 2), Bout("walk", 6), Bout("stand", 2)]), FakeClock()
    simulation = Simulation(walker, RigSettings(), clock, ASKEW)
    rig = Rig(config.rig, 100, simulation.open_bus, clock)
    rig.start()
    pipeline, messages = Pipeline(rig.layout, config), []
    for tick in range(1000):
        clock.sleep_until(simulation.t_start + tick / 100)
        messages += pipeline.update(rig.read())
    found = [m.t - simulation.t_start for m in messages if getattr(m, "event", "") in ("initial_contact", "toe_off")]
    assert found == pytest.approx([t for t, side, _ in walker.events if side == "right"], abs=0.08)
    assert set(pipeline.health().values()) == {"ok"}


def test_the_levels_pose_and_baselines_are_the_wearers(tmp_path):
    calibrate("--simulate", "--config", tmp_path / "new.yaml")
    leg = load_config(tmp_path / "new.yaml").calibration["right"]
    walker = Walker([Bout("walk", 8), Bout("stand", 2)])
    for cell, levels in leg.cells.items():
        volts = [walker.sample(t / 100, [f"right_fsr_{cell}"])[0] for t in range(200, 700)]
        assert (levels.unloaded_v, levels.loaded_v) == pytest.approx((min(volts), max(volts)), rel=0.1, abs=0.03)
    shank = leg.segments["shank"]
    assert len(leg.cells) == 4
    assert shank.upright_m_s2 == pytest.approx(walker.sample(9.9, [f"right_shank_acc_{a}" for a in "xyz"]), abs=1)
    assert shank.quiet_acc_mean_m_s2 == pytest.approx(9.81, abs=0.05)
    assert 0 < shank.quiet_gyro_sd_dps < shank.quiet_gyro_mean_dps < 1


def test_calibrating_again_replaces_the_mounting_instead_of_adding_to_it(tmp_path):
    file = tmp_path / "gaitd.yaml"
    file.write_text("rig:\n  mounting:\n    right:\n      shank: {forward: -z, up: x}\n")
    calibrate("--simulate", "--config", file)
    rotation = rotation_of(load_config(file).rig.mounting["right"].shank)
    assert np.array(rotation) == pytest.approx(np.array([[0, 0, -1], [1, 0, 0], [0, -1, 0]]), abs=0.15)


@pytest.mark.parametrize(
    ("settings", "lines"),
    [
        (["rig.right.shank=null"], ["lift your right", "right insole: heel"]),
        (
            ["rig.right.insole=null", "rig.right.foot.address=0x69"],
            ["right shank: forward is +x", "foot: forward is +x"],
        ),
        (["rig.left.shank.address=0x69", "rig.left.insole.address=0x49"], ["lift your left", "left insole: heel"]),
    ],
)
def test_other_rigs_are_guided_too(settings, lines):
    output = calibrate("--simulate", *(f"--set={setting}" for setting in settings)).output
    assert [line for line in lines if line not in output] == []
    assert "NOT" not in output


def test_a_broken_cell_is_named_and_given_no_levels(tmp_path):
    output = calibrate("--simulate", "--fault", "open:meta1", "--config", tmp_path / "new.yaml").output
    assert "NOT calibrated: meta1" in output
    assert "SIMULATED sensors" in output.splitlines()[-1]
    assert set(load_config(tmp_path / "new.yaml").calibration["right"].cells) == {"heel", "meta5", "toe"}


def guide(script, rig=None):
    bench, said = Bench(Walker(script), rig), []
    return Guide(bench.rig, 100, bench.clock, CalibrateSettings(stand_s=3, patience_s=15), said.append), said


def test_a_wearer_who_moves_is_asked_again_and_the_movement_is_not_used():
    script = [Bout("stand", 3), Bout("shake", 1.5), Bout("stand", 9), Bout("walk", 10), Bout("stand", 2)]
    leader, said = guide(script, {"right": {"insole": None}})
    trial = leader.lead()
    assert said[1] == "You moved. Please stand still again."
    assert len(trial.stand["right_shank_gyro_z"]) >= 299
    assert np.ptp(trial.stand["right_shank_gyro_z"]) < 3


@pytest.mark.parametrize(
    ("activity", "rig", "message"),
    [
        ("walk", {}, "did not stand still"),
        ("walk", {"right": {"shank": None}}, "did not stand still"),
        ("stand", {}, "readings did not fall"),
        ("stand", {"right": {"insole": None}}, "too few steps"),
    ],
)
def test_it_gives_up_on_a_wearer_who_does_not_follow(activity, rig, message):
    with pytest.raises(GaitdError, match=message):
        guide([Bout(activity, 25), Bout("stand", 2)], rig)[0].lead()


def test_an_absent_chip_stops_it_and_nothing_is_written(tmp_path):
    with pytest.raises(GaitdError, match="no answer from the right shank IMU"):
        calibrate("--simulate", "--fault", "absent", "--config", tmp_path / "new.yaml")
    assert not (tmp_path / "new.yaml").exists()


def test_the_wearer_is_not_made_to_walk_when_the_result_cannot_be_kept(tmp_path):
    with pytest.raises(InputError, match="Add --config"):
        calibrate()
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        calibrate("--simulate", "--config", tmp_path / "file/gaitd.yaml")
