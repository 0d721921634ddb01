"""How the daemon's processes are scheduled, how they end, and what happens when one is killed or stopped."""

import ctypes
import os
import resource
import signal
import socket
import subprocess
import sys

import pytest

from gaitd.client import Broker, Client
from gaitd.daemon.loop.realtime_loop import BUILD
from gaitd.daemon.systemd_notify import Notifier
from scripts.validation.live.listener import Listener
from scripts.validation.live.processes import free_port, wait_until
from scripts.validation.live.running_daemon import Daemon, is_alive
from tests.support.daemon import CUE_ON_CONTACT, PATIENT, Judge, check_schema, farewell, suspend, wait_for_fault


@pytest.fixture
def all_parts(broker, tmp_path):
    return ["--simulate", "walker", "--record", tmp_path / "walk.mcap", *broker.flags, *PATIENT, *CUE_ON_CONTACT]


def retained_status(broker):
    with Listener(broker.port) as newcomer:
        return newcomer.wait_for("status")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_the_whole_group_ends_every_process_and_leaves_online_false(broker, listener, all_parts, number):
    with Daemon(*all_parts, start_new_session=True) as daemon:
        status = listener.wait_for("status", recording=True)
        loop, feedback, recorder = (daemon.child(name) for name in ("loop", "feedback", "recorder"))
        assert loop.num_threads() == 1
        assert recorder.nice() > loop.nice()
        assert os.sched_getscheduler(recorder.pid) == os.SCHED_OTHER
        pids = (loop.pid, daemon.process.pid, feedback.pid)
        assert status["build"] == BUILD
        wanted = [49, 45, 45] if status["realtime"] else [0, 0, 0]
        wait_until(lambda: [os.sched_getparam(pid).sched_priority for pid in pids] == wanted, "the priorities")
        os.killpg(daemon.process.pid, number)
        assert daemon.wait() == 0
    assert not any(map(is_alive, (loop, feedback, recorder)))
    listener.wait_for("status", online=False)
    assert retained_status(broker)["online"] is False


def test_no_orphan_survives_a_killed_supervisor_even_if_stopped_and_the_will_is_sent(broker, listener, all_parts):
    with Daemon(*all_parts) as daemon:
        run = listener.wait_for("status", recording=True)["run"]
        children = [daemon.child(name) for name in ("loop", "feedback", "recorder")]
        children[2].suspend()
        daemon.process.kill()
        wait_until(lambda: not any(map(is_alive, children)), "the children to end")
    will = listener.wait_for("status", online=False)
    check_schema(will)
    assert (will["run"], will["seq"], will["t"]) == (run, None, None)
    assert retained_status(broker) == will


@pytest.mark.full
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_while_the_libraries_load_is_obeyed_and_does_not_kill(number):
    program = f"""import os, sys
sys.addaudithook(lambda event, args: event == "import" and args[0] == "click" and os.kill(os.getpid(), {int(number)}))
from gaitd.cli import main
main()"""
    flags = ["run", "--simulate", "walker", "--duration", "0.3", f"--set=mqtt.port={free_port()}"]
    done = subprocess.run([sys.executable, "-c", program, *flags], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert ("stopped after" in done.stderr) == (number == signal.SIGHUP)


def test_without_the_privilege_it_runs_anyway_and_warns_once(broker, listener):
    def drop_the_right():
        resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
        if os.geteuid() == 0:
            pr_capbset_drop, cap_sys_nice = 24, 23
            ctypes.CDLL(None).prctl(pr_capbset_drop, cap_sys_nice, 0, 0, 0)

    with Daemon("--simulate", "walker", *broker.flags, preexec_fn=drop_the_right) as daemon:
        assert listener.wait_for("status", online=True)["realtime"] is False
        assert daemon.stop() == 0
    assert len(daemon.lines("rtprio")) == 1


@pytest.mark.parametrize(("harm", "fault"), [(signal.SIGKILL, "loop_down"), (signal.SIGSTOP, "loop_stalled")])
def test_without_its_loop_the_daemon_exits_and_says_why(broker, listener, harm, fault):
    with Daemon("--simulate", "walker", *broker.flags, "--set=loop.hung_after_s=2") as daemon:
        listener.wait_for("status", online=True)
        daemon.child("loop").send_signal(harm)
        assert daemon.wait() == 1
    assert daemon.lines("so that it can be restarted")
    assert fault in farewell(listener)["faults"]


def test_a_stopped_loop_or_supervisor_sends_nothing_old_when_it_goes_on(walk, broker, listener):
    limits, stops = ["--set=loop.oldest_message_ms=80", "--set=loop.stalled_after_ms=1200"], []
    with (
        Client(broker=Broker(port=broker.port), accept_simulated=True) as client,
        Daemon(*walk.flags, *broker.flags, *limits) as daemon,
    ):
        judge = Judge(listener, walk.events)
        for name, pid in (("loop", daemon.child("loop").pid), ("supervisor", daemon.process.pid)):
            wait_until(lambda: client.state("right").valid, "a valid state")
            process, stopped = suspend(pid), judge.now()
            judge.sleep_until(stopped + 1.5)
            if name == "loop":
                wait_for_fault(listener, "loop_stalled")
            assert not client.state("right").valid
            stops.append((stopped, judge.now()))
            process.resume()
        wait_for_fault(listener, "supervisor_stalled")
        judge.check_right_again(stops[-1][1])
        assert daemon.stop() == 0
    said_at = [state["t"] - judge.t0 for state in judge.heard("state")]
    assert [t for t in said_at for stopped, resumed in stops if stopped + 0.02 < t < resumed - 0.1] == []
    for name in ("loop", "supervisor"):
        _, over = daemon.lines(f"{name}_stalled:")
        assert "over after" in over
    assert farewell(listener)["deadline_misses"] >= 140
    assert farewell(listener)["dropped"] >= 50
    assert judge.heard("state")[-1]["seq"] >= len(said_at) + 50


def test_systemd_may_listen_on_an_abstract_socket(monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0gaitd-test-{os.getpid()}")
        monkeypatch.setenv("NOTIFY_SOCKET", f"@gaitd-test-{os.getpid()}")
        Notifier().tell("READY=1")
        assert manager.recv(4096, socket.MSG_DONTWAIT) == b"READY=1"


@pytest.mark.full
def test_systemd_hears_ready_and_the_watchdog_is_fed_only_while_the_loop_ticks(tmp_path):
    heard = []

    def hear(word):
        while True:
            heard.append(manager.recv(4096).decode())
            if heard[-1].startswith(word):
                return

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.settimeout(60)
        manager.bind(str(tmp_path / "notify"))
        environment = os.environ | {"NOTIFY_SOCKET": str(tmp_path / "notify"), "WATCHDOG_USEC": "400000"}
        flags = ["--simulate=walker", f"--set=mqtt.port={free_port()}", "--set=loop.stalled_after_ms=1000"]
        with Daemon(*flags, env=environment) as daemon:
            hear("READY=1")
            assert "WATCHDOG=1" not in heard
            hear("WATCHDOG=1")
            loop = suspend(daemon.child("loop").pid)
            while "loop_stalled" not in heard[-1]:
                hear("STATUS=")
            manager.settimeout(0.4)  # a pause can only make this wait miss a feeding, never invent one
            with pytest.raises(TimeoutError):
                hear("WATCHDOG=1")
            manager.settimeout(60)
            loop.resume()
            hear("WATCHDOG=1")
            daemon.process.terminate()
            hear("STOPPING=1")
            assert daemon.wait() == 0
