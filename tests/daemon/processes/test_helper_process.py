import errno
import os
import signal
import time

import pytest

from gaitd.daemon.fault_log import FaultLog
from gaitd.daemon.processes.children import Child
from gaitd.daemon.processes.feedback_process import FeedbackProcess
from gaitd.daemon.startup import Startup


def test_a_failed_fork_leaves_no_signal_blocked_and_no_socket_open(monkeypatch):
    def fail():
        raise OSError(errno.ENOMEM, "no memory")

    monkeypatch.setattr("os.fork", fail)
    monkeypatch.setattr("gc.freeze", lambda: None)
    descriptors = len(os.listdir("/proc/self/fd"))  # noqa: PTH208
    with pytest.raises(OSError, match="no memory") as raised:
        Child("spare", print)
    assert raised.traceback  # which keeps the sockets from being collected
    assert len(os.listdir("/proc/self/fd")) <= descriptors  # noqa: PTH208
    assert signal.SIGTERM not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_a_feedback_process_that_hangs_as_it_starts_is_replaced_with_growing_patience(monkeypatch):
    class Hung:
        def __init__(self):
            self.channel, self.killed_at, self.born_at = self, None, now
            born.append(self)

        def signal(self, _number):
            self.killed_at = now

        def exit_code(self):
            return self.killed_at

        flush = close = lambda self: None

    born, faults = [], FaultLog(time.monotonic)
    helper = FeedbackProcess(Startup(None, ["feedback.rules.step.event=toe_off"]), None, faults, print)
    monkeypatch.setattr(helper, "_fork", Hung)
    monkeypatch.setattr("time.monotonic", lambda: now)
    for now in range(40):
        helper.tend(now)
    assert [child.killed_at - child.born_at for child in born[:-1]] == [10, 18]
    assert faults.active == ["feedback_down"]
