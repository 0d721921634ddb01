"""The command line of scripts/virtual_board."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import click

from gaitd.errors import InputError
from scripts.building.debian import MIRROR, call
from scripts.building.targets import BOARDS, on_board
from scripts.building.wheel_command import build_wheel
from scripts.validation.script_command import ScriptCommand
from scripts.validation.virtual_board import wearing_steps
from scripts.validation.virtual_board.image import CHECKOUT, SUITE, Image, make_disk
from scripts.validation.virtual_board.installer_steps import RELEASE, install, install_the_release, uninstall, upgrade
from scripts.validation.virtual_board.machine import FAST_SHIFT, ZERO_W_SHIFT, CheckFailed, Machine, booted
from scripts.validation.virtual_board.wearer import write_motions


class Stage(NamedTuple):
    """One boot. Those after the install each begin with the disk that it left."""

    shift: int
    steps: Sequence[Callable[[Machine], str]]


STAGES = {
    "install": Stage(FAST_SHIFT, [install]),
    "wear": Stage(ZERO_W_SHIFT, wearing_steps.STEPS),
    "upgrade": Stage(FAST_SHIFT, [uninstall, install_the_release, upgrade, uninstall]),
}


def stock_shelf(image: Image, work: Path, with_wheel: bool) -> Path:
    """The board's second disk: packages, this checkout as it is now, the release, and the wearer's motions."""
    shelf = work / "shelf"
    shutil.copytree(image.packages, shelf, ignore=shutil.ignore_patterns("partial", "lock"))
    for name in call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=CHECKOUT).split("\0"):
        if (CHECKOUT / name).is_file():
            (shelf / "checkout" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, shelf / "checkout" / name)
    call("git", "archive", "--prefix=release/", f"--output={work / 'release.tar'}", RELEASE, cwd=CHECKOUT)
    call("tar", "--extract", "--file", work / "release.tar", cwd=shelf)
    if with_wheel:
        build_wheel(on_board(BOARDS["zero-w"], SUITE, work), shelf)
    (shelf / "motions").mkdir()
    write_motions(shelf / "motions")
    make_disk(shelf, work / "shelf.disk", "512M")
    return work / "shelf.disk"


def run_steps(board: Machine, steps: Sequence[Callable[[Machine], str]]) -> bool:
    """Goes on after a failure, since a boot takes long."""
    passed = True
    for step in steps:
        name = step.__name__.replace("_", " ")
        try:
            click.echo(f"ok      {name}: {step(board)}")
        except (CheckFailed, ValueError) as failure:  # ValueError: the board printed something unforeseen
            click.echo(f"FAILED  {name}: {failure}")
            with suppress(BrokenPipeError):  # the step may have halted it
                board.run("journalctl --unit 'gaitd*' --unit mosquitto --lines 40 --no-pager")  # for the log
            passed = False
    return passed


@click.command(cls=ScriptCommand)
@click.argument("names", nargs=-1, type=click.Choice(list(STAGES)), metavar="[STAGE]...")
@click.option(
    "--cache",
    type=Path,
    default="~/.cache/gaitd/virtual-board",
    show_default=True,
    help="Where the built system, the disks and the logs are kept. Remove it to build afresh.",
)
@click.option("--mirror", default=MIRROR, show_default=True, help="Debian's archive.")
def command(names: tuple[str, ...], cache: Path, mirror: str) -> None:
    """Install gaitd on an emulated 32-bit ARM board with Debian, one core and 512 MB, and use it as a wearer would.

    The stages are install, wear and upgrade. The last two begin with the disk that install last left, and can run side
    by side. Install takes the Zero W's compiled wheel, and upgrade the plain Python.

    The first run needs root, to build Debian. It exits with 1 if a step fails.
    """
    cache = cache.expanduser().resolve()
    image, work = Image(cache, mirror, click.echo), cache / "run"
    work.mkdir(exist_ok=True)
    passed = True
    for name in [name for name in STAGES if name in names or not names]:
        disk, log = work / f"{name}.disk", work / f"{name}.log"
        first_disk = image.system_disk if name == "install" else work / "install.disk"
        if not first_disk.exists():
            raise InputError(f"{name} needs an installed board. Run the stage install first.")
        click.echo(f"## {name}; the board's console is in {log}")
        call("cp", "--sparse=always", first_disk, disk)
        log.write_text("")
        with tempfile.TemporaryDirectory(dir=work) as scratch:
            shelf = stock_shelf(image, Path(scratch), with_wheel=name == "install")
            with booted(image.boot, [disk, shelf], log, STAGES[name].shift) as board:
                passed &= run_steps(board, STAGES[name].steps)
                board.reboot()
    sys.exit(not passed)
