import pytest

from gaitd.daemon.processes.channel import Channel, Closed


def test_a_channel_that_nobody_reads_refuses_offers_and_later_delivers_the_rest_whole_and_in_order():
    near, far = Channel.pair()
    taken = [number for number in range(5000) if near.offer((number, bytes(500)))]
    near.send(("must arrive", bytes(1_000_000)))
    assert 0 < len(taken) < 5000
    received = []
    while len(received) <= len(taken):
        near.flush()
        received += [name for name, _ in far.wait(10)]
    assert received == [*taken, "must arrive"]
    near.close()
    with pytest.raises(Closed):
        far.receive()
    far.close()


def test_items_that_came_together_are_taken_all_at_once_or_one_by_one():
    near, far = Channel.pair()
    for item in (None, 1, None, 2):
        near.send(item)
    assert far.receive() == [None, 1, None, 2]
    for item in (3, 4):
        near.send(item)
    assert [far.receive_one() for _ in range(3)] == [3, 4, None]
