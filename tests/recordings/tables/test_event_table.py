import pytest

from gaitd.errors import InputError
from gaitd.recordings import read_events
from gaitd.recordings.tables.event_table import read_sync


def saved(tmp_path, text):
    (path := tmp_path / "walk.events.csv").write_text(text)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "t,side,event\n1.5,right,toe_off\n2,left,initial_contact\n",
        "t,side,event\n2,left,initial_contact\n1.5,right,toe_off",
        "Force plate\n\nEvent;Side;Time (ms)\nToe Off;R;1500,0\nheel strike;Left;2000,0\n",
        "t,side,event\n-,,\n1.5,right,toe_off\n1.7,,sync\n2,left,initial_contact\n2.5,le",
        "time,foot,event\n1.5,R,TO\n2,L,HS\n",
        "time_ms,foot,event\n1500,right.,TO\n2000,\x1b[32mleft\x1b[0m,HS\0\n",
        "Time (s),Label\n1.5,RTO\n2,Left Heel Strike\n",
        "Events\n100\nSubject,Context,Name,Time (s),Description\nS,Right,Foot Off,1.5,\nS,General,Event,1.7,\n"
        "S,Left,Foot Strike,2,\n\nDevices\n1000\n,,Plate\nFrame,Sub Frame,Fz\n,,N\n1,0,700\n",
    ],
)
def test_events_are_read_in_order_of_time_however_they_were_typed(tmp_path, text):
    assert read_events(saved(tmp_path, text)) == [(1.5, "right", "toe_off"), (2, "left", "initial_contact")]


def test_sync_pulses_are_read_apart_from_the_events(tmp_path):
    assert read_sync(saved(tmp_path, "t,side,event\n0.5,,sync\n1,left,toe_off\n9,left,Sync\n")) == [0.5, 9]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (",right,toe_off\n2,left,toe_off\n", "line 2: the first event has no time"),
        ("1,right,toe_off\n,left,toe_off\n", "line 3: '' is not a time"),
        ("1,both,toe_off\n", "line 2: 'both' is not a side"),
        ("1,left,stumble\n", "line 2: 'stumble' is not an event"),
    ],
)
def test_no_event_is_dropped_in_silence(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_events(saved(tmp_path, f"t,side,event\n{rows}"))
