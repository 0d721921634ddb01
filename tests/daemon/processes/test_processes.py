"""How the daemon's processes are scheduled, how they end, and what happens when one is killed or stopped."""

import ctypes
import os
import resource
import signal
import socket
import subprocess
import sys
import time

import pytest

from gaitd.client import Broker, Client
from scripts.validation.live.listener import Listener
from scripts.validation.live.processes import free_port, wait_until
from scripts.validation.live.running_daemon import Daemon, is_alive
from tests.support.daemon import CUE_ON_CONTACT, Judge, check_schema, wait_for_fault
from tests.support.programs import gaitd


@pytest.fixture
def all_parts(broker, tmp_path):
    return ["--simulate", "walker", "--record", tmp_path / "walk.mcap", *broker.flags, *CUE_ON_CONTACT]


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


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_while_the_libraries_load_is_obeyed_and_does_not_kill(broker, number):
    program = f"""import os, sys
sys.addaudithook(lambda event, args: event == "import" and args[0] == "click" and os.kill(os.getpid(), {int(number)}))
from gaitd.cli import main
main()"""
    flags = ["run", "--simulate", "walker", "--duration", "3", *broker.flags]
    done = subprocess.run([sys.executable, "-c", program, *flags], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert ("stopped after" in done.stderr) == (number == signal.SIGHUP)


def test_without_the_privilege_it_runs_anyway_and_warns_once(broker, listener):
    def drop_the_right():
        resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
        if os.geteuid() == 0:
            pr_capbset_drop, cap_sys_nice = 24, 23
            ctypes.CDLL(None).prctl(pr_capbset_drop, cap_sys_nice, 0, 0, 0)

    done = gaitd("run", "--simulate", "walker", "--duration", 1, *broker.flags, preexec_fn=drop_the_right)
    assert done.returncode == 0
    assert done.stderr.count("rtprio") == 1
    assert listener.wait_for("status", online=False)["realtime"] is False


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        (["--fault=process_kill:loop@0.5"], "loop_down"),
        (["--fault=process_stop:loop@0.5", "--set=loop.hung_after_s=1"], "loop_stalled"),
    ],
)
def test_without_its_loop_the_daemon_exits_and_says_why(broker, listener, flags, fault):
    done = gaitd("run", "--simulate", "walker", *broker.flags, *flags)
    assert done.returncode == 1
    assert "so that it can be restarted" in done.stderr
    assert fault in listener.wait_for("status", online=False)["faults"]


@pytest.mark.parametrize("name", ["loop", "supervisor"])
def test_a_stopped_process_sends_nothing_old_when_it_goes_on(walk, broker, listener, name):
    with (
        Client(broker=Broker(port=broker.port), accept_simulated=True) as client,
        Daemon(*walk.flags, *broker.flags) as daemon,
    ):
        judge = Judge(listener, walk.events)
        wait_until(lambda: client.state("right").valid, "a valid state")
        judge.sleep_until(2.5)
        pid = daemon.child("loop").pid if name == "loop" else daemon.process.pid
        os.kill(pid, signal.SIGSTOP)
        stopped = judge.now()
        time.sleep(1.5)
        assert not client.state("right").valid
        resumed = judge.now()
        os.kill(pid, signal.SIGCONT)
        judge.check_right_again(judge.now())
        wait_for_fault(listener, f"{name}_stalled")
        daemon.wait_for_line(f"{name}_stalled: over")
        assert daemon.stop() == 0
    assert [state for state in judge.heard("state") if stopped + 0.02 < state["t"] - judge.t0 < resumed - 0.1] == []
    assert len(daemon.lines(f"{name}_stalled:")) == 2
    farewell = listener.wait_for("status", online=False)
    if name == "loop":
        assert farewell["deadline_misses"] >= 140
    else:
        assert farewell["dropped"] >= 50
        assert judge.heard("state")[-1]["seq"] >= len(judge.heard("state")) + 50


@pytest.mark.parametrize("abstract", [False, True])
def test_systemd_hears_ready_and_the_watchdog_is_fed_only_while_the_loop_ticks(tmp_path, abstract):
    name = f"gaitd-test-{os.getpid()}" if abstract else "notify"
    heard = []

    def hear(word):
        while True:
            heard.append(manager.recv(4096).decode())
            if heard[-1].startswith(word):
                return

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.settimeout(60)
        manager.bind("\0" + name if abstract else str(tmp_path / name))
        address = f"@{name}" if abstract else str(tmp_path / name)
        environment = os.environ | {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "400000"}
        with Daemon("--simulate", "walker", f"--set=mqtt.port={free_port()}", env=environment) as daemon:
            hear("READY=1")
            assert "WATCHDOG=1" not in heard
            hear("WATCHDOG=1")
            daemon.child("loop").suspend()
            while "loop_stalled" not in heard[-1]:
                hear("STATUS=")
            manager.settimeout(0.6)
            with pytest.raises(TimeoutError):
                hear("WATCHDOG=1")
            manager.settimeout(60)
            daemon.child("loop").resume()
            hear("WATCHDOG=1")
            daemon.process.terminate()
            hear("STOPPING=1")
            assert daemon.wait() == 0
