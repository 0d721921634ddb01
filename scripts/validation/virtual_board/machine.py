"""The emulated board, and a shell on its serial port."""

import base64
import os
import re
import select
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from gaitd.errors import GaitdError

ZERO_W_SHIFT = 2
"""Each instruction takes 2 ** shift nanoseconds, so this is 250 million a second."""
FAST_SHIFT = 0
"""For what is not timed. The board's background work then costs the host a quarter as much."""

_LONGEST_SILENCE_S = 1800
_DONE = re.compile(rb"<<done (\d+)>>\r?\n")


class CheckFailed(GaitdError):
    pass


class BoardLost(GaitdError):
    pass


class Machine:
    def __init__(self, qemu: subprocess.Popen[bytes], disk: Path, log: Path) -> None:
        assert qemu.stdin and qemu.stdout
        self.disk = disk
        self._qemu, self._keyboard, self._screen, self._log = qemu, qemu.stdin, qemu.stdout, log
        self._answer()

    def run(self, script: str) -> str:
        """What a bash script prints, when the user pi runs it. It ends, and raises, at the first command that fails."""
        with self._log.open("a") as log:
            log.write(f"$ {script}\n")
        piped = f"{{\n{script}\n}} 2>&1 | cat"  # so that no program takes its output for a terminal's
        self._keyboard.write(base64.b64encode(piped.encode()) + b"\n")
        self._keyboard.flush()
        status, printed = self._answer()
        if status:
            raise CheckFailed(f"this ended with status {status} on the board:\n{script}\n{printed[-3000:]}")
        return printed

    def reboot(self) -> None:
        """Shut down in good order. The emulator then ends."""
        if self._qemu.poll() is None:
            self.run_to_the_end("sudo systemctl reboot")

    def run_to_the_end(self, script: str) -> None:
        """A script after which the board must shut down within five minutes."""
        with suppress(BoardLost):
            self.run(f"{script}\nsleep 300\nfalse")
        self._qemu.wait(60)

    def _answer(self) -> tuple[int, str]:
        printed = bytearray()
        with self._log.open("ab", buffering=0) as log:
            while not (done := _DONE.search(printed, max(len(printed) - 4096, 0))):
                alive = select.select([self._screen], [], [], _LONGEST_SILENCE_S)[0]
                if not (chunk := os.read(self._screen.fileno(), 2048) if alive else b""):
                    raise BoardLost(f"the board has stopped or hangs. Its last words are in {self._log}.")
                log.write(chunk)
                printed += chunk
        return int(done[1]), printed[: done.start()].decode(errors="replace").strip()


@contextmanager
def booted(boot: Path, disks: Sequence[Path], log: Path, shift: int) -> Iterator[Machine]:
    """One Cortex-A7 with 512 MB and no network. Leaving the block pulls the plug.

    The board's clock counts instructions and skips idle time, so what it measures does not depend on the host's load.
    """
    # The emulated machine's own GPIO controller would take the name gpiochip0.
    kernel_flags = "console=ttyAMA0 quiet loglevel=3 panic=-1 initcall_blacklist=pl061_gpio_driver_init"
    kernel_flags += " norandmaps"  # or qemu translates every library anew for each process
    command = ["qemu-system-arm", "-machine", "virt,highmem=off", "-cpu", "cortex-a7", "-smp", "1", "-m", "512"]
    command += ["-icount", f"shift={shift},sleep=off", "-rtc", "clock=vm", "-no-reboot"]
    command += ["-nodefaults", "-display", "none", "-nic", "none", "-serial", "stdio"]
    command += ["-kernel", str(boot / "kernel"), "-initrd", str(boot / "initrd")]
    command += ["-append", kernel_flags]
    for number, disk in reversed(list(enumerate(disks))):  # the kernel finds them last first
        command += ["-drive", f"if=none,id=disk{number},format=raw,cache=unsafe,file={str(disk).replace(',', ',,')}"]
        command += ["-device", f"virtio-blk-device,drive=disk{number}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as qemu:
        try:
            yield Machine(qemu, disks[0], log)
        finally:
            qemu.kill()
