"""The installer against a scratch root. The venv is stood in for, since pip needs the network."""

import os
import re
import shlex
import shutil
import socket
import ssl
import stat
import subprocess
import sys

import pytest

from gaitd.client import Client
from gaitd.config import load_config
from gaitd.mqtt.broker import Broker
from scripts.validation.live.processes import wait_until
from scripts.validation.live.running_daemon import Daemon
from tests.support import broker as real
from tests.support.browser import expect, launched, tablet
from tests.support.dashboard import Dashboard
from tests.support.programs import ROOT, need_program

pytestmark = pytest.mark.full

BROKER, DASHBOARD = "etc/mosquitto/conf.d/gaitd.conf", "etc/systemd/system/gaitd-dashboard.service"
TLS = "etc/gaitd/tls"
LOGGED_IN = "no state has arrived"
BOOT = "dtparam=audio=on\n#dtparam=i2c_arm=on\n[cm4]\notg_mode=1\n"
# Its gaitd is the real one only where a test asks, since each start costs a second.
PYTHON = f"""#!/bin/sh
venv=$4
mkdir -p "$venv/bin"
printf '#!/bin/sh\\necho "$@" > "%s/asked"\\n' "$venv" > "$venv/bin/python"
printf '#!/bin/sh\\n[ -z "$CHECK_SETTINGS" ] || exec "{sys.executable}" -m gaitd "$@"\\n' > "$venv/bin/gaitd"
chmod +x "$venv"/bin/*
"""


class Pi:
    name = "anna"

    def __init__(self, folder):
        for program in ("systemctl", "systemd-sysusers", "mosquitto_passwd", "openssl"):
            need_program(program)
        self.root, self.programs = folder / "scratch root", folder / "bin"
        self.write("boot/firmware/config.txt", BOOT)
        self.write("etc/os-release", "VERSION_CODENAME=bookworm\n")
        self.write("etc/group", "i2c:x:998:pi\ngpio:x:997:pi\n")
        self.programs.mkdir()
        (self.programs / "python3").write_text(PYTHON)
        (self.programs / "python3").chmod(0o755)

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text)

    def read(self, name):
        return (self.root / name).read_text()

    def files(self):
        links = {path: path.readlink() for path in self.root.rglob("*") if path.is_symlink()}
        files = {path: path.read_bytes() for path in self.root.rglob("*") if path not in links and path.is_file()}
        return {str(path.relative_to(self.root)): content for path, content in (files | links).items()}

    def install(self, *flags, status=0):
        environment = os.environ | {"PATH": f"{self.programs}:{os.environ['PATH']}", "HOSTNAME": self.name}
        command = [ROOT / "scripts/install", "--root", self.root, *flags]
        done = subprocess.run(command, capture_output=True, text=True, env=environment, cwd=self.programs)
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    def broker(self):
        """The installed lines of the remote listener, on a loopback port of the test's own."""
        lines = self.read(BROKER).partition("listener 1884\n")[2]
        return real.Broker(self.programs / "broker", lines.replace("/etc/", f"{self.root}/etc/"))

    def log_in(self, broker, outcome, **changes):
        password = self.read("etc/gaitd/controller.password").strip()
        login = {"username": "controller", "password": password, "ca_file": self.root / TLS / "ca.crt"}
        with Client("leg", Broker(port=broker.port, **login | changes)) as client:
            wait_until(lambda: outcome in client.why_invalid("right"), outcome)

    def dashboard(self, broker):
        """With the installed unit's settings and credentials, but on loopback."""
        unit = self.read(DASHBOARD).replace("\\\n", "")
        words = shlex.split(re.search("^ExecStart=(.*)", unit, re.M)[1])
        for name, file in re.findall("^LoadCredential=(.*):(.*)", unit, re.M):
            words = [word.replace(f"%d/{name}", file) for word in words]
        settings = [word.replace("/etc/", f"{self.root}/etc/") for word in words if word.startswith("dashboard.")]
        settings += ["dashboard.host=127.0.0.1", f"recording.folder={self.programs}"]
        return Dashboard(broker, *settings, GAITD_DASHBOARD_TOKEN="")


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path)


def test_a_fresh_install_sets_up_everything_that_the_unit_relies_on(pi, monkeypatch):
    monkeypatch.setenv("CHECK_SETTINGS", "1")
    said = pi.install()
    unit = pi.read("etc/systemd/system/gaitd.service")
    assert "/opt/gaitd/venv/bin/gaitd run --config /etc/gaitd/gaitd.yaml" in unit
    assert "etc/systemd/system/multi-user.target.wants/gaitd.service" in pi.files()
    assert "--only-binary=pydantic-core" in pi.read("opt/gaitd/venv/asked")
    assert "\ngaitd:" in "\n" + pi.read("etc/passwd")
    assert {"i2c:x:998:gaitd,pi", "gpio:x:997:gaitd,pi"} <= set(pi.read("etc/group").splitlines())
    assert str(load_config(pi.root / "etc/gaitd/gaitd.yaml").recording.folder) == "/var/lib/gaitd/recordings"
    assert "set_tcp_nodelay true" in pi.read("etc/mosquitto/conf.d/gaitd.conf")
    boot = pi.read("boot/firmware/config.txt")
    assert boot.startswith(BOOT)
    assert "[all]\ndtparam=i2c_arm=on\ndtparam=i2c_arm_baudrate=400000\n" in boot
    assert "python3-lgpio" in said and "sudo reboot" in said
    assert not any("NetworkManager" in name or "dashboard" in name or TLS in name for name in pi.files())


@pytest.mark.parametrize("machine", ["armv6l", "aarch64"])
def test_a_zero_w_asks_piwheels_whatever_pip_is_set_to(pi, machine):
    (pi.programs / "uname").write_text(f"#!/bin/sh\necho {machine}\n")
    (pi.programs / "uname").chmod(0o755)
    pi.install()
    assert ("piwheels" in pi.read("opt/gaitd/venv/asked")) == (machine == "armv6l")


def test_a_wheel_replaces_whatever_build_is_installed_and_one_for_another_machine_is_refused(pi):
    (wheel := pi.programs / "gaitd-1-cp311-cp311-linux_armv6l.whl").touch()
    assert "installed compiled" in pi.install("--wheel", wheel.name)
    assert pi.read("opt/gaitd/venv/asked").endswith(f"--force-reinstall --no-deps {wheel}\n")
    assert "needs the .whl file" in pi.install("--wheel", "absent.whl", status=2)

    (pi.programs / "python3").write_text(PYTHON + 'echo false >> "$venv/bin/python"\n')
    assert "this wheel is not for" in pi.install("--wheel", wheel.name, status=2)


def test_a_second_run_changes_nothing_and_keeps_what_the_user_wrote(pi):
    pi.install("--remote", "--dashboard")
    for name in ("etc/gaitd/gaitd.yaml", "boot/firmware/config.txt", "etc/mosquitto/conf.d/gaitd.conf"):
        pi.write(name, pi.read(name) + "# mine\n")
    before = pi.files()
    assert "reboot" not in pi.install() + pi.install("--remote", "--dashboard")
    assert pi.files() == before


@pytest.mark.parametrize("flags", [[], ["--remote", "--dashboard"], ["--uninstall"]])
def test_a_dry_run_tells_its_steps_and_changes_nothing(pi, flags):
    if "--uninstall" in flags:
        pi.install()
    before = sorted(pi.root.rglob("*")), pi.files()
    assert "gaitd.service" in pi.install("--dry-run", *flags)
    assert (sorted(pi.root.rglob("*")), pi.files()) == before


def test_the_remote_listener_takes_only_the_saved_password_and_only_over_tls(pi):
    said = pi.install("--remote")
    password = pi.read("etc/gaitd/controller.password").strip()
    assert len(password) >= 20 and password not in said + pi.read("etc/mosquitto/gaitd.passwd")
    assert stat.S_IMODE((pi.root / "etc/gaitd/controller.password").stat().st_mode) == 0o600
    assert "wifi.powersave=2" in pi.read("etc/NetworkManager/conf.d/gaitd.conf")
    assert "scp anna.local:/etc/gaitd/tls/ca.crt" in said and "plain text" not in said and "is not for" not in said
    keys = {name for name, content in pi.files().items() if isinstance(content, bytes) and b"PRIVATE KEY" in content}
    assert keys == {f"{TLS}/device.key", "etc/mosquitto/gaitd.key"}
    assert {stat.S_IMODE((pi.root / key).stat().st_mode) for key in keys} == {0o600}
    with pi.broker() as broker:
        pi.log_in(broker, LOGGED_IN)
        pi.log_in(broker, "refused the login", password="guess")
        pi.log_in(broker, "Check the port and TLS", ca_file=None)
        pi.log_in(broker, "verify failed", ca_file=None, tls=True)
        strict = ssl.create_default_context(cafile=pi.root / TLS / "ca.crt")
        strict.verify_flags |= ssl.VERIFY_X509_STRICT  # Python 3.13's default
        with strict.wrap_socket(
            socket.create_connection(("127.0.0.1", broker.port)), server_hostname="anna.local"
        ) as link:
            certificate = link.getpeercert()
    assert (certificate["notBefore"], certificate["notAfter"]) == (
        "Jan  1 00:00:00 1970 GMT",
        "Dec 31 23:59:59 2099 GMT",
    )


def test_a_browser_opens_the_page_once_it_trusts_the_device(pi, broker, tmp_path, monkeypatch):
    assert "https://anna.local:8750/" in pi.install("--dashboard")
    monkeypatch.setenv("HOME", str(tmp_path))
    (store := tmp_path / ".pki/nssdb").mkdir(parents=True)
    certutil = [need_program("certutil"), "-d", f"sql:{store}"]
    subprocess.run([*certutil, "-N", "--empty-password"], check=True)
    with pi.dashboard(broker) as dashboard:
        url = dashboard.url.replace("http:", "https:")
        with launched() as browser, tablet(browser) as (page, _), pytest.raises(Exception, match="AUTHORITY_INVALID"):
            page.goto(url)
        subprocess.run([*certutil, "-A", "-t", "C,,", "-n", "gaitd", "-i", pi.root / TLS / "ca.crt"], check=True)
        with launched() as browser, tablet(browser) as (page, errors), Daemon("--simulate", "walker", *broker.flags):
            page.goto(url)
            page.get_by_label("Token").fill(pi.read("etc/gaitd/dashboard.token").strip())
            page.get_by_role("button", name="Open the dashboard").click()
            expect(page.get_by_text("Walking", exact=True).first).to_be_visible()
            assert [cookie["secure"] for cookie in page.context.cookies()] == [True] and not errors
            dashboard.process.terminate()
            assert dashboard.process.wait(10) == 0
    assert url in dashboard.kill()


def test_plain_text_is_kept_by_an_upgrade_until_each_part_is_switched(pi):
    pi.install("--remote", "--dashboard", "--plain-text")
    pi.write(BROKER, pi.read(BROKER) + "# mine\n")
    before = pi.files()
    for flags in ([], ["--remote", "--dashboard"]):
        said = pi.install(*flags)
        assert "scripts/install --remote --dashboard --encrypt" in said and "http://anna.local" in said
        assert pi.files() == before and not (pi.root / TLS).exists()
    with pi.broker() as broker:
        pi.log_in(broker, LOGGED_IN, ca_file=None)

    assert "scripts/install --dashboard --encrypt" in pi.install("--remote", "--encrypt")
    assert pi.files()[DASHBOARD] == before[DASHBOARD] and pi.read(BROKER).endswith("# mine\n")
    with pi.broker() as broker:
        pi.log_in(broker, LOGGED_IN)
    assert "plain text" not in pi.install("--dashboard", "--encrypt")
    assert "scripts/install --remote --encrypt" in pi.install("--remote", "--plain-text")
    assert pi.files()[BROKER] == before[BROKER] and "cert_file" in pi.read(DASHBOARD)


def test_a_renamed_device_is_told_how_to_get_a_new_certificate(pi):
    pi.install("--remote")
    pi.name = "berta"
    assert "The certificate is not for berta.local" in pi.install()
    shutil.rmtree(pi.root / TLS)
    assert "is not for" not in pi.install()
    with pi.broker() as broker:
        pi.log_in(broker, LOGGED_IN)


def test_uninstalling_leaves_only_the_users_own_things(pi):
    pi.install("--remote", "--dashboard")
    assert "etc/systemd/system/multi-user.target.wants/gaitd-dashboard.service" in pi.files()
    pi.write("var/lib/gaitd/recordings/walk.mcap", "steps")
    pi.write("etc/mosquitto/conf.d/gaitd.conf", "# mine\n")
    for _ in range(2):
        pi.install("--uninstall")
    assert pi.read("boot/firmware/config.txt") == BOOT
    assert {name for name in pi.files() if "gaitd" in name} == {
        "boot/firmware/config.txt.before-gaitd",
        *(
            f"etc/gaitd/{name}"
            for name in ("gaitd.yaml", "controller.password", "therapist.password", "dashboard.token")
        ),
        *(f"etc/mosquitto/{name}" for name in ("gaitd.passwd", "gaitd.acl", "conf.d/gaitd.conf.saved")),
        *(f"{TLS}/{name}" for name in ("ca.crt", "device.crt", "device.key")),
        "var/lib/gaitd/recordings/walk.mcap",
    }


def test_an_upgrade_turns_persistence_off_and_gives_a_zero_its_usual_clock(pi):
    released = (ROOT / "config/mosquitto.conf").read_text().partition("\n# Saving")[0]
    assert "persistence" not in released
    pi.write("etc/mosquitto/conf.d/gaitd.conf", released)
    pi.write(
        "boot/firmware/config.txt", "# gaitd begin: scripts/install rewrites these lines\ncore_freq=250\n# gaitd end\n"
    )
    assert "sudo reboot" in pi.install()
    assert pi.read("etc/mosquitto/conf.d/gaitd.conf") == (ROOT / "config/mosquitto.conf").read_text()
    assert "[pi0]\ncore_freq=400\ncore_freq_min=400" in pi.read("boot/firmware/config.txt")
    assert "=250" not in pi.read("boot/firmware/config.txt")


def test_a_broker_that_would_wait_for_wi_fi_gets_a_unit_that_does_not(pi):
    unit = "etc/systemd/system/mosquitto.service"
    pi.write(
        "usr/lib/systemd/system/mosquitto.service", "[Unit]\nAfter=network-online.target\n[Service]\nType=notify\n"
    )
    pi.install()
    assert pi.read(unit).endswith("\n[Unit]\nAfter=network.target\n[Service]\nType=notify\n")
    pi.install("--uninstall")
    assert unit not in pi.files()
    pi.write(unit, "# mine\n")
    pi.install()
    pi.install("--uninstall")
    assert pi.read(unit) == "# mine\n"


def test_a_listener_of_the_users_own_is_not_doubled(pi):
    pi.write("etc/mosquitto/conf.d/home.conf", "listener 1883\n")
    assert "home.conf already has a listener" in pi.install("--remote", status=2)
    assert "set_tcp_nodelay" in pi.install()
    assert "etc/mosquitto/conf.d/gaitd.conf" not in pi.files()


def test_settings_that_no_longer_load_stop_it_before_the_service_is_restarted(pi, monkeypatch):
    monkeypatch.setenv("CHECK_SETTINGS", "1")
    pi.write("etc/gaitd/gaitd.yaml", "rate: 100\n")
    said = pi.install(status=1)
    assert "Did you mean rate_hz?" in said and "restart" not in said.replace(str(pi.root), "")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("etc/os-release", "VERSION_CODENAME=bullseye\n", "not Raspberry Pi OS Bookworm or later"),
        ("boot/firmware/config.txt", "# gaitd begin: scripts/install rewrites these lines\nmine=1\n", "gaitd end"),
    ],
)
def test_a_system_that_it_could_harm_is_left_alone(pi, name, text, words):
    pi.write(name, text)
    before = pi.files()
    assert words in pi.install(status=2)
    assert pi.files() == before


def test_an_unknown_flag_is_refused(pi):
    assert "--dryrun is not an option" in pi.install("--dryrun", status=2)
    assert "needs --remote, --dashboard or both" in pi.install("--plain-text", status=2)
    assert "not both" in pi.install("--remote", "--plain-text", "--encrypt", status=2)
