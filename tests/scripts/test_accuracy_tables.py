"""Each table that comes from a corpus, on a tiny one of the walker's, whose truth is known."""

import json

import pytest

from gaitd.gait.networks.weights import dump_weights, load_weights
from gaitd.simulation.walker import Bout
from scripts.validation.accuracy import calibration_table, network_tables
from scripts.validation.accuracy.angle_table import angle_tables
from scripts.validation.accuracy.corpus import Corpus
from scripts.validation.accuracy.emg_table import emg_tables
from scripts.validation.accuracy.folds import Folds
from scripts.validation.accuracy.method_table import method_tables
from scripts.validation.accuracy.movement_table import movement_tables
from scripts.validation.accuracy.start_tables import false_start_tables, start_and_stop_tables
from scripts.validation.accuracy.stride_tables import slope_tables, speed_tables
from scripts.validation.accuracy.walker_table import walker_tables
from scripts.validation.marked_places import find_places
from tests.support.rigs import ONE_LEG_IMUS, SHANK

pytestmark = pytest.mark.full

SHORT_WALK = (Bout("stand", 2), Bout("walk", 6), Bout("stand", 3))


@pytest.fixture
def walks(tmp_path):
    return Corpus(tmp_path / "corpus", may_lack_sets=True)


def value(cell):
    return float(cell.replace("−", "-"))


def test_starts_and_stops_are_counted_and_timed(record, walks, rows_of):
    record("marpino/young1_walk", SHANK, *SHORT_WALK)
    record("marpino/elderly1_walk", SHANK, *SHORT_WALK, leading="left")
    starts, stops = map(rows_of, start_and_stop_tables(walks), ("starts", "stops"))
    assert list(starts) == ["shank"]
    leading = starts["shank"]
    assert (leading["starts"], leading["found"], leading["too early"]) == ("2", "2", "0")
    assert leading["first leg right, unknown, wrong"] == "2, 0, 0"
    assert 0 < value(leading["median lead ms"]) < 650  # the walker begins to move 0.65 s before its toe-off
    assert (stops["shank"]["stops"], stops["shank"]["found"]) == ("2", "2")
    assert 500 < value(stops["shank"]["median ms after the last contact"]) < 2000


def test_a_start_is_false_only_where_the_label_says_rest(record, walks, rows_of):
    record("hugadb/s01_walk", SHANK, Bout("stand", 6), Bout("walk", 4))
    record("hugadb/s03_walk", SHANK, Bout("stand", 6), Bout("walk", 4))
    mislabelled = walks.folder / "hugadb/s03_walk.csv"
    mislabelled.write_text(mislabelled.read_text().replace(",walk", ",stand"))
    rows = rows_of(*false_start_tables(walks), "false-starts")
    # Rest counts from 2 s after its start, and until 2 s before the first toe-off, which is at 6.65 s.
    assert value(rows["shank"]["false starts an hour"]) == pytest.approx(3600 / (2.65 + 8), rel=0.01)


def test_speed_is_held_against_the_belt_that_the_name_gives(record, walks, rows_of):
    record("tripod/s01_pws", SHANK, Bout("stand", 2), Bout("walk", 18, 1.2 * 3.7 / 3.6))
    rows = rows_of(*speed_tables(walks), "speed")
    assert list(rows) == ["tripod, six", "tripod, three"]
    assert value(rows["tripod, six"]["bias %"]) == pytest.approx(20, abs=10)


def test_level_ground_and_stairs_get_their_own_slopes(record, walks, rows_of):
    record("hugadb/s01_stairs", SHANK, Bout("stand", 2), Bout("walk", 8), Bout("stairs_down", 10))
    rows = rows_of(*slope_tables(walks), "slope")
    assert value(rows["level, poor"]["median slope °"]) == pytest.approx(0, abs=1.5)
    assert value(rows["stairs down, poor"]["median slope °"]) == pytest.approx(-31, abs=4)  # 17 cm in 28
    assert [row["wrong %"] for row in rows.values()] == ["0.0", "0.0"]


def test_the_knees_range_is_the_walkers_own(record, walks, rows_of):
    walker = record("pearl/s01_walk", ONE_LEG_IMUS, Bout("stand", 2), Bout("walk", 11))
    knee = rows_of(*angle_tables(walks, share=0.04), "angles")["knee_flexion_deg"]
    true_deg = [walker.angles(tick / 100, "right")["knee_flexion_deg"] for tick in range(700, 900)]
    assert list(map(value, knee["pearl, range °"].split(" to "))) == pytest.approx(
        [min(true_deg), max(true_deg)], abs=3
    )
    assert value(knee["walker, RMS error °"]) < 2
    assert knee["rbds at 3.5 m/s, range °"] == "–"


def test_onsets_are_counted_by_label_and_bursts_are_timed(walks, rows_of):
    (folder := walks.folder / "uci_emg").mkdir(parents=True)
    lines = ["t,left_shank_gyro_z,emg_left_rectus,activity"]
    for tick in range(800):
        bursting = tick >= 300 and 50 <= tick % 100 < 80
        lines.append(
            f"{tick / 100},{tick % 3},{0.1 + 0.001 * (tick % 2) + bursting},{'walk' if tick >= 300 else 'stand'}"
        )
    (folder / "s01_walk.csv").write_text("\n".join(lines))
    (table,) = emg_tables(walks)
    assert [list(row.values()) for row in rows_of(table, "emg").values()] == [
        ["stand", "3", "0.00"],
        ["walk", "5", "1.00"],
    ]
    assert table.note == "The median burst lasts 300 ms."


def test_the_walker_is_just_like_its_own_recording(record, walks, rows_of):
    record("tripod/s01_pws", SHANK, Bout("walk", 20, 1.0))
    (table,) = walker_tables(walks)
    row = rows_of(table, "walker")["tripod, walk 1 m/s"]
    assert min(value(row[channel]) for channel in ("gyro_z", "acc_x", "acc_y")) > 0.95
    assert row["toe-off, % of the cycle: walker, set"] == "63, 63"


def test_calibration_undoes_a_turn(record, walks, rows_of):
    walker = record("pearl/s01_walk", SHANK, *SHORT_WALK)
    (table,) = calibration_table.calibration_tables(walks)
    row = rows_of(table, "calibration")["pearl, calibrated"]
    assert value(row["events"]) == sum(side == "right" for _, side, _ in walker.events)
    assert (row["median, ms"], row["within 10 ms, %"], row["lost"]) == ("0.0", "100.0", "0")


def test_the_networks_are_scored_on_listed_subjects_with_the_fold_that_left_them_out(record, walks, rows_of, tmp_path):
    walker = record("pearl/s02_walk", SHANK, *SHORT_WALK)
    record("pearl/unlisted_walk", SHANK, *SHORT_WALK)
    record("hugadb/s02_walk", SHANK, Bout("stand", 6), Bout("walk", 6))
    folds = {"saw_s02.npz": ["pearl/s01"], "unseen.npz": ["pearl/s02", "hugadb/s02"]}
    (tmp_path / "folds.json").write_text(json.dumps(folds))
    (tmp_path / "saw_s02.npz").write_text("reading this one would fail")
    (tmp_path / "unseen.npz").write_bytes(dump_weights(load_weights()))

    tables = network_tables.network_tables(walks, Folds(tmp_path), "subjects")

    events, activity, changes = map(rows_of, tables, ("events-by-subject", "activity-by-subject", "changes-and-rest"))
    assert list(events) == ["pearl"]
    assert value(events["pearl"]["contacts"]) == sum(it[1:] == ("right", "initial_contact") for it in walker.events)
    assert (events["pearl"]["recall %"], events["pearl"]["swing under load %"]) == ("100.0/100.0", "0.0")
    assert value(activity["still"]["still"]) > 90
    assert value(activity["walk"]["walk"]) > 70
    assert activity["run"]["run"] == "–"
    assert changes["subjects"]["contacts and toe-offs at rest"].startswith("0 in ")


def test_the_rest_of_a_day_is_held_against_the_labels(record, walks, rows_of, tmp_path):
    record("saopaulo_fog/s01_turn", SHANK, Bout("stand", 1), Bout("turn", 8), Bout("freeze", 5), Bout("stand", 1))
    record("saopaulo_fog/s01_mislabelled", SHANK, Bout("stand", 5))
    unfrozen = walks.folder / "saopaulo_fog/s01_mislabelled.csv"
    unfrozen.write_text(unfrozen.read_text().replace(",stand", ",freeze"))
    (tmp_path / "folds.json").write_text('{"unseen.npz": ["saopaulo_fog/s01"]}')
    (tmp_path / "unseen.npz").write_bytes(dump_weights(load_weights()))
    day = rows_of(network_tables.network_tables(walks, Folds(tmp_path), "subjects")[-1], "day")
    missed = day["freezes in turning, freezes of 2 s or more that were missed"]
    assert (missed["of"], missed["result"]) == ("2", "50.0 %")
    assert day["turning on the spot, time valid"]["result"] == "100.0 %"


def test_auto_is_scored_with_the_fold_that_left_the_subject_out_and_other_rows_stay(record, walks, tmp_path):
    walker = record("pearl/s02_walk", SHANK, *SHORT_WALK)
    (tmp_path / "folds.json").write_text('{"saw_s02.npz": ["pearl/s01"], "unseen.npz": ["pearl/s02_walk"]}')
    (tmp_path / "saw_s02.npz").write_text("reading this one would fail")
    (tmp_path / "unseen.npz").write_bytes(dump_weights(load_weights()))
    unmeasured = "| run | rged | 7 | as it was |"
    page = tmp_path / "accuracy.md"
    start, end = "<!-- scripts/figures writes the table: methods -->", "<!-- end of table -->"
    page.write_text(f"Before\n{start}\n{unmeasured}\n{end}\nAfter\n")

    find_places(tmp_path)["methods"].write(*method_tables(walks, Folds(tmp_path)))

    lines = page.read_text(encoding="utf-8").splitlines()
    contacts = sum(event[1:] == ("right", "initial_contact") for event in walker.events)
    assert (lines[0], lines[-1]) == ("Before", "After") and unmeasured in lines
    assert any(line.startswith(f"| walk | auto | {contacts} | ") for line in lines)


def test_movements_are_counted_against_the_recordings_own_labels_and_events(record, walks, rows_of, tmp_path):
    record("snu_virtual/s01_ramp", SHANK, Bout("stand", 2), Bout("ramp_up", 5, slope_deg=15), Bout("stand", 1))
    record("opencap_virtual/s01_not_squats", SHANK, *SHORT_WALK)
    record("marpino/young1_walk", SHANK, *SHORT_WALK)
    record("pearl/s01_walk", SHANK, *SHORT_WALK)
    (tmp_path / "folds.json").write_text('{"unseen.npz": ["snu_virtual/s01_ramp"]}')
    (tmp_path / "unseen.npz").write_bytes(dump_weights(load_weights()))
    movements, forecast = map(rows_of, movement_tables(walks, Folds(tmp_path)), ("movements", "forecast"))
    figures = {label: (row["of"], row["%"]) for label, row in movements.items()}
    assert figures["15° ramps, passes in which the ramp was named"] == ("1", "100.0")
    assert figures["squats and chair rises, legs with a toe-off"] == ("1", "100.0")
    assert figures["a strap turned by 90° or 180°, turns with an invented event"] == ("20", "0.0")
    assert figures["stops, stops with a phase past 0.45, or a `heel_off`"] == ("1", "0.0")
    assert figures["100 ms lost every 1.7 s, strides reported"][1] == "100.0"
    assert figures["side steps, stances with swing said in them"] == ("0", "–")
    assert 0 < value(forecast["toe_off"]["median error ms"]) < 50
