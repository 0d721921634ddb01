"""Installing, upgrading and uninstalling on the virtual board. Each step returns what it saw, or raises."""

from scripts.validation.virtual_board.machine import Machine
from scripts.validation.virtual_board.session import CONFIG, SHELF, expect, next_status, play, send, status

RELEASE = "1d3a5a7"

_RECORDINGS = "/var/lib/gaitd/recordings"
_BOOT_CONFIG = "/boot/firmware/config.txt"


def install(board: Machine) -> str:
    board.run('test -z "$(command -v cc)"')
    board.run(f"sudo {SHELF}/checkout/scripts/install --wheel {SHELF}/gaitd-*.whl --remote --dashboard")
    board.run(
        "mosquitto_pub -h localhost -p 1884 --cafile /etc/gaitd/tls/ca.crt -u controller "
        '-P "$(sudo cat /etc/gaitd/controller.password)" -t gait/gaitd/ping -m hello'
    )
    return f"on {board.run('uname -rm')}, which has no compiler; a controller logs in over TLS"


def uninstall(board: Machine) -> str:
    users_files = f"sudo find {CONFIG} /var/lib/gaitd -name '*.mcap' -o -name '*.sqlite' -o -name '*.yaml' | sort"
    before = board.run(users_files)
    board.run(f"sudo {SHELF}/checkout/scripts/install --uninstall")
    left = board.run(
        "ls -d /opt/gaitd /usr/local/bin/gaitd /etc/systemd/system/gaitd* 2>/dev/null || true\n"
        f"grep gaitd {_BOOT_CONFIG} || true\npgrep --list-full --uid gaitd || true"
    )
    expect(not left, f"this is left:\n{left}")
    expect(board.run(users_files) == before, f"some of these are gone:\n{before}")
    board.run("systemctl is-active mosquitto")
    return f"the user's files are kept ({len(before.splitlines())}), and the broker still runs"


def install_the_release(board: Machine) -> str:
    board.run(
        f"sudo rm -rf {_RECORDINGS} {CONFIG}\nsudo {SHELF}/release/scripts/install\n"
        f"sudo sed -i '/^rig:/a\\  mounting: {{right: {{shank: {{up: -y}}}}}}' {CONFIG}\n"
        f"echo 'commands: {{enabled: [record]}}' | sudo tee -a {CONFIG}"
    )
    board.run(f"{play('stand')}\nsudo systemctl start gaitd\n{next_status()}")
    send(board, "record")
    status(board, '"recording":true')
    board.run(f"{play('walk')}\nsleep 10\n{play('stand')}")
    send(board, "record", on=False)
    status(board, '"recording":false')
    board.run(f"sudo systemctl stop gaitd\nsudo sh -c 'gaitd sessions add P02 {_RECORDINGS}/*.mcap --config {CONFIG}'")
    board.run("sudo systemctl start gaitd")
    return f"commit {RELEASE} has recorded a walk"


def upgrade(board: Machine) -> str:
    settings, run = board.run(f"cat {CONFIG}"), status(board)["run"]
    board.run(f"sudo {SHELF}/checkout/scripts/install")
    expect(status(board)["run"] != run, "the old daemon still runs")
    expect(board.run(f"cat {CONFIG}") == settings, "the settings were changed")
    board.run(
        f"diff -r -x __pycache__ {SHELF}/checkout/gaitd /opt/gaitd/venv/lib/python3*/site-packages/gaitd\n"
        f"grep -x 'persistence false' /etc/mosquitto/conf.d/gaitd.conf\ngrep -x core_freq=400 {_BOOT_CONFIG}\n"
        f"sudo gaitd sessions show P02 --config {CONFIG}\n"
        f'test -z "$(sudo find {_RECORDINGS} ! -user gaitd)"'
    )
    send(board, "record")
    status(board, '"recording":true')
    return "the new daemon records, and the old settings and session are kept"
