import json
import math

from gaitd.daemon.loop.report import Encoder, RowPacker
from gaitd.frame import Layout
from gaitd.messages import Emg, Event, Stamper, State, Stride
from gaitd.schemas.encoding import json_bytes


def test_the_loop_encodes_a_message_as_the_stamper_would_send_it():
    messages = [
        State("right", 1.0, True, 60, phase=0.25, shank_angle_deg=math.nan),
        State("left", 1.0, False, 60),
        Event("right", "toe_off", 0.9, 1.0, "shank"),
        Stride("right", 2, 1, 1, 0.6, 0.4, 120, speed_m_s=math.inf),
        Emg("left", "soleus", "onset", 0.9, 1.0),
    ] * 2
    encoder, stamper = Encoder("100%d", True), Stamper("100%d", True)
    for message in messages:
        ((kind, side, born, text),) = encoder.encode([message], 3.0)
        assert list(json.loads(text).items()) == list(json.loads(json_bytes(stamper.stamp(message))).items())
        assert (kind, side, born) == (message.type, message.side, 1.0 if kind in ("event", "emg") else 3.0)


def test_a_packed_row_comes_back_exactly():
    packer = RowPacker(Layout(["right_shank_gyro_z", "right_fsr_heel"]))
    for row in [
        (0.1 + 0.2, [1 / 3, -math.inf], {}, {}),
        (5.0, [0.0, 2.5], {"right_insole": "no_answer"}, {"knee": 1.5}),
    ]:
        assert packer.unpack(packer.pack(*row)) == row
