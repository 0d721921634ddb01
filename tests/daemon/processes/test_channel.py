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
