"""The exchange with the other machine and the comparison, with this machine's Python in the emulator's place."""

import sys

from gaitd.simulation.walker import Bout, Walker
from scripts.validation.armv6.armv6_command import agree, detect_with, samples_of
from scripts.validation.armv6.portable_detection import Found, detect, this_machine


def test_another_python_finds_the_same_events():
    walker = Walker([Bout("stand", 1), Bout("walk", 4)])
    samples = samples_of(walker, [])["walker, shank"]
    machine, (there,) = detect_with([sys.executable, "-I"], [samples])
    assert machine == this_machine()
    assert sum(it.event == "toe_off" for it in there) == sum(it[1:] == ("right", "toe_off") for it in walker.events)
    assert agree("walker", detect(samples), there)


def test_only_the_last_digits_of_t_may_differ():
    event = Found("right", "toe_off", "shank", None, t_detected=1.02, t=1.0)
    assert agree("rounding", [event], [event._replace(t=1.000001)])
    assert not agree("a later t", [event], [event._replace(t=1.001)])
    assert not agree("another sample", [event], [event._replace(t_detected=1.03)])
    assert not agree("nothing", [], [])
