"""The broker and the link failing under the running daemon."""

import signal
import subprocess

import pytest
from mcap.reader import make_reader

from gaitd.client import Broker, Client
from scripts.validation.live.listener import Listener
from scripts.validation.live.processes import free_port, wait_until
from scripts.validation.live.running_daemon import Daemon
from tests.support import broker as brokers
from tests.support.daemon import Judge, command, wait_for_end_of_fault, wait_for_fault
from tests.support.programs import gaitd, need_program


@pytest.fixture
def client(broker):
    with Client(broker=Broker(port=broker.port), accept_simulated=True) as following:
        yield following


def detected_between(judge, start, end):
    return [event for event in judge.heard("event") if start < event["t_detected"] - judge.t0 < end]


def check_one_line_each_way(daemon, fault):
    daemon.wait_for_line(f"{fault}: over after")
    assert len(daemon.lines(f"{fault}:")) == 2


def test_a_broker_that_is_absent_then_started_killed_and_restarted(walk, broker, listener, client):
    broker.kill()
    with Daemon(*walk.flags, *broker.flags) as daemon:
        daemon.wait_for_line("broker_unreachable")
        broker.start()
        judge = Judge(listener, walk.events)
        wait_until(lambda: client.state("right").valid, "a valid state")
        check_one_line_each_way(daemon, "broker_unreachable")
        broker.kill()
        down = judge.now()
        wait_until(lambda: not client.state("right").valid, "the client to know")
        judge.sleep_until(down + 1.5)
        up = judge.now()
        broker.start()
        judge.check_right_again(judge.now())
        assert daemon.stop() == 0
    assert detected_between(judge, down, up - 0.1) == []
    farewell = listener.wait_for("status", online=False)
    assert farewell["dropped"] > 50
    wait_for_end_of_fault(listener, "broker_unreachable")
    assert len(daemon.lines("broker_unreachable:")) == 4


def test_a_broker_stopped_for_ten_seconds_is_not_fed_and_its_backlog_is_not_believed(walk, broker, listener, client):
    with Daemon(*walk.flags, *broker.flags) as daemon:
        judge = Judge(listener, walk.events)
        wait_until(lambda: client.state("right").valid, "a valid state")
        judge.sleep_until(2)
        broker.process.send_signal(signal.SIGSTOP)
        stopped = judge.now()
        daemon.wait_for_line("broker_silent")
        noticed = judge.now()
        judge.sleep_until(stopped + 10)
        assert not client.state("right").valid
        assert list(client.events(0)) == []
        resumed = judge.now()
        broker.process.send_signal(signal.SIGCONT)
        assert next(client.events(30)).t_detected - judge.t0 > resumed - 0.1
        judge.check_right_again(resumed)
        wait_for_fault(listener, "broker_silent")
        check_one_line_each_way(daemon, "broker_silent")
        wait_until(lambda: listener.messages("status")[-1]["online"], "the will to be put right")
    assert noticed < resumed - 2
    assert detected_between(judge, noticed, resumed - 0.1) == []


def test_a_link_that_drops_everything_delivers_nothing_old_and_a_jittery_one_nothing_wrong(walk, broker, listener):
    with Daemon(*walk.flags, *broker.flags, "--fault=link_drop@2+4", "--fault=link_jitter@6") as daemon:
        judge = Judge(listener, walk.events)
        judge.check_right_again(6)
        wait_for_fault(listener, "broker_silent")
        assert daemon.stop() == 0
    assert detected_between(judge, 2.3, 5.8) == []


def test_broker_faults_can_be_injected_without_touching_the_broker(broker, listener):
    faults = ["broker_refuses@0.3+1", "broker_down@2.5+0.6", "broker_stall@3.8+2.6"]
    with Daemon("--simulate", "walker", *broker.flags, *(f"--fault={fault}" for fault in faults)) as daemon:
        for name in ("broker_refused", "broker_unreachable", "broker_silent"):
            wait_for_fault(listener, name)
        assert daemon.stop() == 0


def test_a_refused_login_is_tried_again_until_it_is_accepted_and_the_password_stays_secret(tmp_path):
    passwords, secret_file, recording = tmp_path / "passwords", tmp_path / "secret", tmp_path / "walk.mcap"
    add_user = [need_program("mosquitto_passwd"), "-b", passwords]
    passwords.touch(0o600)
    subprocess.run([*add_user, "watcher", "open"], check=True)
    secret_file.write_text("s3cret-words\n")
    login = ["--set", "mqtt.username=leg", "--set", f"mqtt.password_file={secret_file}"]
    with (
        brokers.Broker(tmp_path / "broker", f"password_file {passwords}") as broker,
        Listener(broker.port, prepare=lambda client: client.username_pw_set("watcher", "open")) as listener,
        Daemon("--simulate", "walker", "--record", recording, *broker.flags, *login) as daemon,
    ):
        assert "mqtt.username" in daemon.wait_for_line("broker_refused")
        subprocess.run([*add_user, "leg", "s3cret-words"], check=True)
        broker.process.send_signal(signal.SIGHUP)
        listener.wait_for("state", valid=True)
        wait_for_end_of_fault(listener, "broker_refused")
        check_one_line_each_way(daemon, "broker_refused")
        assert daemon.stop() == 0
    assert not daemon.lines("s3cret")
    with recording.open("rb") as stream:
        reader = make_reader(stream)
        contents = [message.data for _, _, message in reader.iter_messages()]
    assert any(b"password_file" in data for data in contents)
    assert not any(b"s3cret" in data for data in [*contents, recording.read_bytes()])


def test_tls_with_a_client_certificate_carries_the_daemon_and_a_strange_broker_is_refused(tmp_path):
    for name in ("broker", "leg"):
        request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -keyout {name}.key"
        words = f"{request} -addext subjectAltName=IP:127.0.0.1 -out {name}.crt".split()
        subprocess.run([need_program("openssl"), *words], cwd=tmp_path, check=True)
    port = free_port()
    secure = f"certfile {tmp_path}/broker.crt\nkeyfile {tmp_path}/broker.key\ncafile {tmp_path}/leg.crt"
    config = f"allow_anonymous true\nlistener {port} 127.0.0.1\n{secure}\nrequire_certificate true"
    flags = [
        "--simulate=walker",
        f"--set=mqtt.port={port}",
        "--set=mqtt.cert_file=leg.crt",
        "--set=mqtt.key_file=leg.key",
    ]
    with brokers.Broker(tmp_path / "broker", config) as broker, Listener(broker.port) as listener:
        with Daemon(*flags, "--set=mqtt.ca_file=leg.crt", cwd=tmp_path) as daemon:
            assert "TLS handshake" in daemon.wait_for_line("broker_refused")
        assert listener.heard == []
        with Daemon(*flags, "--set=mqtt.ca_file=broker.crt", "--set=commands.enabled=[reload]", cwd=tmp_path):
            listener.wait_for("state", valid=True)
            assert command(listener, "reload")["ok"]


def test_a_second_daemon_with_the_same_name_publishes_nothing_and_leaves(walk, broker, listener):
    with Daemon(*walk.flags, *broker.flags) as daemon:
        judge = Judge(listener, walk.events)
        second = gaitd("run", "--simulate", "walker", "--duration", 60, *broker.flags)
        assert second.returncode == 2
        assert "another gaitd already publishes as device gaitd" in second.stderr
        wait_for_fault(listener, "duplicate_device")
        check_one_line_each_way(daemon, "duplicate_device")
        judge.check_right_again(0)
    for kind in ("event", "state"):
        assert {message["run"] for message in listener.messages(kind)} == {judge.run}
    assert {message["run"] for message in listener.messages("status")} == {judge.run}


def test_a_status_left_by_a_run_that_lost_power_does_not_keep_the_next_from_starting(broker, listener):
    listener.client.publish("gait/gaitd/status", '{"run":"gone","online":true,"ticks":9999,"rate_hz":100}', 1, True)
    listener.wait_for("status", run="gone")
    with Daemon("--simulate", "walker", *broker.flags) as daemon:
        listener.wait_for("state", valid=True)
        assert daemon.stop() == 0
    assert not daemon.lines("duplicate_device")


def test_a_flood_of_bad_commands_costs_no_event(walk, broker, listener):
    with Daemon(
        *walk.flags, *broker.flags, "--set=commands.enabled=[mute,reload]", "--fault=command_flood@1.5+3"
    ) as daemon:
        judge = Judge(listener, walk.events)
        wait_for_fault(listener, "command_flood")
        judge.check_right_again(2)
        check_one_line_each_way(daemon, "command_flood")
        assert judge.found_and_missed(1.5, 5)[1] == []
        assert command(listener, "reload")["ok"]
    refusals = listener.messages("reply", ok=False)
    assert 0 < len(refusals) <= 30 * 5 < sum(topic.endswith("command") for _, topic, _ in listener.heard)
