import logging

from gaitd.clock import FakeClock
from gaitd.daemon.fault_log import FaultLog


def test_a_flickering_fault_is_logged_once_each_way_and_remembered_for_a_while(caplog):
    caplog.set_level(logging.INFO)
    clock = FakeClock()
    faults = FaultLog(clock.now)
    for step in range(400):
        faults.set("loose_lead", step < 200 and step % 7 < 2, "it is loose")
        faults.settle()
        assert ("loose_lead" in faults.active + faults.recent) == (step < 298) or step in (298, 299)
        clock.sleep(0.1)
    assert caplog.messages == ["loose_lead: it is loose", "loose_lead: over after 19.8 s"]
