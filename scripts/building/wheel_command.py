"""The command line of scripts/build_wheel. It adds the compiled modules to the plain wheel."""

import json
import os
import re
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click

from scripts.building import translation
from scripts.building.debian import call
from scripts.building.targets import BOARDS, PYTHON_OF_SUITE, Target, on_board, this_machine
from scripts.validation.script_command import ScriptCommand

_CHECKOUT = Path(__file__).resolve().parents[2]
# Python rounds after each operation and lets no overflow be undefined, and so must the C.
_AS_PYTHON_COMPUTES = ("-ffp-contract=off", "-fwrapv")


def build_wheel(target: Target, folder: Path) -> Path:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        _python("hatchling", "build", "--target=wheel", f"--directory={scratch}")
        _python("wheel", "unpack", next(scratch.glob("*.whl")), f"--dest={scratch / 'tree'}")
        (tree,) = (scratch / "tree").iterdir()
        _compile(target, scratch / "c", tree)
        description = next(tree.glob("*.dist-info/WHEEL"))
        text = re.sub(r"(?m)^(Root-Is-Purelib|Tag): .*\n", "", description.read_text())
        description.write_text(text + "Root-Is-Purelib: false\n" + "".join(f"Tag: {tag}\n" for tag in target.tags))
        (scratch / "packed").mkdir()
        _python("wheel", "pack", tree, f"--dest-dir={scratch / 'packed'}")
        (packed,) = (scratch / "packed").iterdir()
        (folder / packed.name).write_bytes(packed.read_bytes())
        return folder / packed.name


def _python(module: str, *arguments: object) -> None:
    call(sys.executable, "-m", module, *arguments, cwd=_CHECKOUT)


def _compile(target: Target, scratch: Path, tree: Path) -> None:
    _python(translation.__name__, scratch, target.python, target.word_bytes, target.module_suffix)
    plan = json.loads((scratch / translation.PLAN).read_text())
    flags = ["-shared", "-fPIC", "-DNDEBUG", *_AS_PYTHON_COMPUTES, *plan["flags"], *target.compiler_flags]

    def compile_one(module: str) -> None:
        output = tree / (module.replace(".", "/") + target.module_suffix)
        _python("ziglang", "cc", *flags, plan["files"][module], "-o", output)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile_one, plan["files"]))


@click.command(cls=ScriptCommand)
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, resolve_path=True, path_type=Path))
@click.option(
    "--for",
    "board",
    type=click.Choice(list(BOARDS)),
    help="Build on this PC for a Pi: zero-w for 32-bit Raspberry Pi OS on any board, zero-2-w for 64-bit.",
)
@click.option(
    "--os",
    "suite",
    type=click.Choice(list(PYTHON_OF_SUITE)),
    help="The Pi's release of Raspberry Pi OS.  [default: trixie]",
)
def command(folder: Path, board: str | None, suite: str | None) -> None:
    """Write a wheel into DIR in which all that runs at each tick is compiled. It takes a few minutes.

    It is for this machine and the Python of .venv, unless --for names a Pi.
    """
    if suite and not board:
        raise click.UsageError("--os needs --for.")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as headers:
        target = on_board(BOARDS[board], suite or "trixie", Path(headers)) if board else this_machine()
        click.echo(build_wheel(target, folder))


if __name__ == "__main__":
    command(prog_name="build_wheel")
