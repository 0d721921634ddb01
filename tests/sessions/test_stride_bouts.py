from gaitd.sessions.stride_bouts import in_bouts


def strides(side, start, count, **fields):
    return [{"side": side, "t_start": start + i, "t": start + i + 1, "activity": "walk"} | fields for i in range(count)]


def test_both_legs_share_a_bout_whose_first_and_last_strides_are_not_steady():
    walked = strides("left", 0, 4) + strides("right", 0.5, 4) + strides("left", 10, 3) + strides("right", 10.5, 3)
    marked = in_bouts(sorted(walked, key=lambda stride: stride["t"]))
    assert [stride["bout"] for stride in marked] == [1] * 8 + [2] * 6
    for side in ("left", "right"):
        steady = [stride["steady"] for stride in marked if stride["side"] == side]
        assert steady == [False, True, True, False, False, True, False]


def test_a_turn_and_a_change_of_activity_are_not_steady():
    walked = strides("left", 0, 2) + strides("left", 2, 1, steady=False) + strides("left", 3, 3, activity="run")
    assert [stride["steady"] for stride in in_bouts(walked)] == [False, True, False, False, True, False]
