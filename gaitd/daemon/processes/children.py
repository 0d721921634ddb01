"""Starting and ending the daemon's other processes. They are forked, so that they start at once and share memory."""

import contextlib
import ctypes
import gc
import os
import signal
import socket
import stat
import sys
import time
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from gaitd.daemon.processes.channel import Channel, Closed
from gaitd.errors import GaitdError, InputError

_PR_SET_PDEATHSIG, _PR_SET_NAME = 1, 15
_ORPHAN_GRACE_S = 0.7
_SUPERVISORS_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@dataclass
class Failed:
    """A child's last word, when it has met an error that the user should read."""

    why: str
    exit_status: int = 1

    def error(self) -> GaitdError:
        return InputError(self.why) if self.exit_status == InputError.exit_status else GaitdError(self.why)


class Child:
    """Runs `job(channel)` in a process named gaitd-<name>. The job must end when its channel closes.

    Raises OSError when there is no memory or room for another process.
    """

    def __init__(self, name: str, job: Callable[[Channel], None], keep: Iterable[Channel | socket.socket] = ()) -> None:
        self.channel, far_end = Channel.pair()
        self._exit_code: int | None = None
        parent = os.getpid()
        gc.freeze()  # a collection would write to, and so copy, every shared page
        signal.pthread_sigmask(signal.SIG_BLOCK, _SUPERVISORS_SIGNALS)
        try:
            self.pid = os.fork()
            if self.pid == 0:
                _live(name, job, far_end, keep, parent)
        except OSError:
            self.channel.close()
            raise
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _SUPERVISORS_SIGNALS)
            far_end.close()

    def exit_code(self) -> int | None:
        """None while it lives; negative when a signal ended it."""
        if self._exit_code is None:
            pid, status = os.waitpid(self.pid, os.WNOHANG)
            if pid:
                self._exit_code = os.waitstatus_to_exitcode(status)
        return self._exit_code

    def signal(self, number: int) -> None:
        if self.exit_code() is None:
            os.kill(self.pid, number)

    def wait(self, deadline: float) -> bool:
        """Whether it has ended by this time on the monotonic clock."""
        while self.exit_code() is None and time.monotonic() < deadline:
            time.sleep(0.005)
        return self.exit_code() is not None


def signal_when_orphaned(number: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, number, 0, 0, 0)


def _live(
    name: str, job: Callable[[Channel], None], channel: Channel, keep: Iterable[Channel | socket.socket], parent: int
) -> NoReturn:
    code = 1
    try:
        _leave_parent(name, parent, {channel.fileno(), *(kept.fileno() for kept in keep)})
        with contextlib.suppress(Closed, SystemExit):
            job(channel)
        code = 0
    except GaitdError as error:
        channel.send(Failed(str(error), error.exit_status))
        channel.drain()
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


def _leave_parent(name: str, parent: int, kept_descriptors: set[int]) -> None:
    def end_soon_if_orphaned(*_: object) -> None:
        if os.getppid() != parent:
            signal.setitimer(signal.ITIMER_REAL, _ORPHAN_GRACE_S)

    # Ctrl-C reaches the whole group, and the supervisor alone decides the order in which things end.
    for number in _SUPERVISORS_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SUPERVISORS_SIGNALS)

    # SIGCONT, unlike SIGKILL, lets even a stopped orphan switch its motor off or close its file. SIGALRM then ends it.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.signal(signal.SIGCONT, end_soon_if_orphaned)
    signal_when_orphaned(signal.SIGCONT)
    end_soon_if_orphaned()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_NAME, f"gaitd-{name}".encode(), 0, 0, 0)

    # A socket held open here would hide the supervisor's death from the broker and from the other children.
    for descriptor in [int(entry.name) for entry in Path("/dev/fd").iterdir()]:
        with contextlib.suppress(OSError):
            if descriptor > 2 and descriptor not in kept_descriptors and stat.S_ISSOCK(os.fstat(descriptor).st_mode):
                os.close(descriptor)
