import subprocess
from pathlib import Path

import pytest

from gaitd.cli.bridge import command
from tests.support.programs import need_program

STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-Werror", "-pedantic"]
SANITIZED = ["-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """Compiles a program of this folder against the files that `gaitd bridge sketch` writes."""
    folder = tmp_path_factory.mktemp("bridge") / "knee"
    command.main(["sketch", str(folder)], standalone_mode=False)

    def compiled(name):
        compiler = [need_program("gcc"), "-std=c99"] if name.endswith(".c") else [need_program("g++"), "-std=c++11"]
        source, program = Path(__file__).with_name(name), folder / Path(name).stem
        if not program.exists():
            subprocess.run([*compiler, *STRICT, *SANITIZED, "-I", folder, source, "-o", program], check=True)
        return program

    return compiled


@pytest.fixture(autouse=True)
def _no_leak_check(monkeypatch):
    """The leak check needs ptrace, which containers often lack, and the header allocates nothing."""
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")
