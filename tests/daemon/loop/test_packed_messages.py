from gaitd.daemon.loop.packed_messages import Packer, payload_of
from gaitd.messages import Emg, Event, Stamper, State, Stride


def test_a_packed_message_comes_out_as_the_stamper_would_send_it():
    messages = [
        State("right", 1.0, True, 60, phase=0.25),
        State("left", 1.0, False, 60),
        Event("right", "toe_off", 0.9, 1.0, "shank"),
        Stride("right", 2, 1, 1, 0.6, 0.4, 120),
        Emg("left", "soleus", "onset", 0.9, 1.0),
    ] * 2
    packer, stamper = Packer("run", True), Stamper("run", True)
    for message in messages:
        assert list(payload_of(packer.pack(message)).items()) == list(stamper.stamp(message).items())
