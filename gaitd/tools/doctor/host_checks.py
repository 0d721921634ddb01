"""Checks of the board. Its files and programs are looked for under `root`, so that a test can stand in for a Pi."""

import os
import re
import resource
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from gaitd.config import Config
from gaitd.daemon.loop.realtime_loop import BUILD
from gaitd.daemon.processes.scheduling import REMEDY
from gaitd.sensors.board import read_text
from gaitd.tools.doctor.finding import Finding

_PROGRAM_FOLDERS = ("usr/bin", "usr/sbin", "bin", "sbin")
_SINGLE_CORE_MODELS = ("Raspberry Pi Zero W", "Raspberry Pi Zero Rev", "Raspberry Pi Model")
_UNDER_VOLTAGE_NOW, _UNDER_VOLTAGE_EARLIER = 1 << 0, 1 << 16
_LOCKED_MEMORY_BYTES = 1 << 30  # the kernel counts all that is mapped, not just the pages in use


def program_output(root: Path, program: str, *arguments: str) -> str:
    """What the program prints; nothing when it is absent or fails."""
    path = shutil.which(program, path=os.pathsep.join(str(root / folder) for folder in _PROGRAM_FOLDERS))
    if not path:
        return ""
    try:
        return subprocess.run([path, *arguments], capture_output=True, text=True, timeout=30, check=True).stdout
    except (OSError, subprocess.SubprocessError):
        return ""


def board_model(root: Path) -> str:
    return read_text(root / "proc/device-tree/model")


def check_build(root: Path) -> Finding:
    if BUILD == "plain" and board_model(root).startswith(_SINGLE_CORE_MODELS):
        remedy = "Run scripts/build_wheel --for zero-w on a PC, and give the wheel to scripts/install --wheel"
        return Finding("build", "warning", "plain Python, which leaves this board little time to spare", remedy)
    return Finding("build", "ok", "compiled" if BUILD == "compiled" else "plain Python")


def check_realtime(priority: int, granted: bool) -> Finding:
    if not priority:
        return Finding("realtime", "warning", "loop.priority is 0, so any program can delay a tick", "Set it to 49")
    if not granted:
        return Finding("realtime", "warning", f"this user may not use real-time priority {priority}", REMEDY[:-1])
    limit = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0]
    if os.geteuid() and limit != resource.RLIM_INFINITY and limit < _LOCKED_MEMORY_BYTES:
        return Finding("realtime", "warning", f"this user may lock only {limit >> 20} MB of memory", REMEDY[:-1])
    return Finding("realtime", "ok", f"SCHED_FIFO at priority {priority}, and memory may be locked")


def check_core_clock(root: Path) -> Iterator[Finding]:
    """The I2C clock is divided from the core's, which a Pi before the 5 slows down when it is idle."""
    model = board_model(root)
    if not re.search(r"Raspberry Pi (Zero|3|4|Compute Module [34])", model):
        return
    file = root / "boot/firmware/config.txt"
    clocks = dict(re.findall(r"^\s*(core_freq|core_freq_min)\s*=\s*(\d+)", read_text(file), re.MULTILINE))
    mhz = 500 if re.search(r"(Pi|Module) 4", model) else 400
    remedy = f"Put core_freq={mhz} and core_freq_min={mhz} under [all] in /boot/firmware/config.txt and reboot"
    if len(clocks) < 2 or clocks["core_freq"] != clocks["core_freq_min"]:
        detail = "it is not fixed, so the bus slows down whenever the board idles"
    elif int(clocks["core_freq"]) < mhz:
        detail = f"it is fixed at {clocks['core_freq']} MHz, below this board's usual speed"
    else:
        yield Finding("core_clock", "ok", f"fixed at {clocks['core_freq']} MHz")
        return
    yield Finding("core_clock", "warning", detail, remedy)


def check_power(root: Path) -> Finding:
    remedy = "Charge the battery, or use a stronger supply and a shorter cable"
    if "Zero" in board_model(root):
        return Finding("power", "unknown", "a Pi Zero cannot sense under-voltage")
    flags = [
        int(word, 16)
        for word in re.findall(r"throttled=(0x[0-9a-fA-F]+)", program_output(root, "vcgencmd", "get_throttled"))
    ]
    for monitor in root.glob("sys/class/hwmon/hwmon*"):
        alarm = read_text(monitor / "in0_lcrit_alarm")
        if read_text(monitor / "name") == "rpi_volt" and alarm:
            flags.append(_UNDER_VOLTAGE_NOW if alarm == "1" else 0)
    if not flags:
        return Finding("power", "unknown", "this machine does not report under-voltage")
    if any(flag & _UNDER_VOLTAGE_NOW for flag in flags):
        return Finding("power", "failure", "the supply's voltage is too low now", remedy)
    if any(flag & _UNDER_VOLTAGE_EARLIER for flag in flags):
        return Finding("power", "warning", "the supply's voltage has been too low since boot", remedy)
    return Finding("power", "ok", "no under-voltage")


def check_wifi(root: Path) -> Iterator[Finding]:
    names = sorted(folder.parent.name for folder in root.glob("sys/class/net/*/wireless"))
    if not names:
        yield Finding("wifi", "ok", "there is no Wi-Fi interface")
    for name in names:
        answer = program_output(root, "iw", "dev", name, "get", "power_save").split()[-1:]
        if answer == ["on"]:
            detail = "power saving is on, which delays messages by 100 ms and more"
            remedy = f"Run: sudo iw dev {name} set power_save off. scripts/install --remote turns it off for good"
            yield Finding("wifi", "warning", detail, remedy, name)
        elif answer == ["off"]:
            yield Finding("wifi", "ok", "power saving is off", subject=name)
        else:
            yield Finding("wifi", "unknown", "iw does not say whether it saves power", "Run: sudo apt install iw", name)


def check_disk(config: Config) -> Finding:
    folder = Path(os.path.expanduser(config.recording.folder))  # noqa: PTH111 (Path's own raises for an unknown ~user)
    existing = next(path for path in (folder, *folder.absolute().parents) if os.access(path, os.F_OK))
    free_mb = shutil.disk_usage(existing).free / 1e6
    detail, remedy = f"{free_mb:,.0f} MB free for {folder}", "Move old recordings away, or change recording.folder"
    if free_mb < config.recording.keep_free_mb:
        return Finding("disk", "failure", f"{detail}, which is too little to record", remedy)
    if free_mb < config.doctor.free_disk_mb:
        return Finding("disk", "warning", f"only {detail}", remedy)
    return Finding("disk", "ok", detail)
