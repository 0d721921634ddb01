"""The compiled build against the plain one. Compiled code checks types as it runs, so it can fail by itself."""

import fcntl
import json
import os
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import pytest

from scripts.building.translation import LIBRARY, compiled_sources
from tests.support.programs import ROOT

pytestmark = pytest.mark.full


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """Built once for all the workers."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "wheel"
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not any(folder.glob("*.whl")):
            subprocess.run([sys.executable, "-m", "scripts.building.wheel_command", folder], cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="session")
def compiled(wheel, tmp_path_factory):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder := tmp_path_factory.mktemp("compiled"))
    return folder


def run_in(build, program, *arguments):
    """It and its child processes take gaitd from that folder, and the tests from the checkout."""
    environment = os.environ | {"PYTHONPATH": f"{build}:{ROOT}", "PYTHONSAFEPATH": "1"}
    environment = {name: value for name, value in environment.items() if not name.startswith("PYTEST_")}
    which = "plain" if build == ROOT else "compiled"
    check = f"import sys; from gaitd.daemon.loop.realtime_loop import BUILD; assert BUILD == {which!r}"
    command = [sys.executable, "-c", f"{check}\n{program}", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert not done.returncode, (done.stdout + done.stderr)[-6000:]
    return done.stdout


def test_the_wheel_has_all_the_plain_files_and_a_library_beside_each_compiled_one(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if name.startswith("gaitd/")}
    libraries = {name.partition(".")[0] for name in names if name.endswith(".so")}
    sources = {str(path.relative_to(ROOT).with_suffix("")) for path in compiled_sources(ROOT / "gaitd")}
    assert libraries == {*sources, LIBRARY.replace(".", "/") + "__mypyc"}
    files = {path for path in (ROOT / "gaitd").rglob("*") if path.is_file() and "__pycache__" not in path.parts}
    assert {Path(ROOT, name) for name in names if not name.endswith(".so")} == files
    assert not wheel.name.endswith("any.whl")


def assert_same_transcripts(compiled, *arguments):
    program = "from tests.support.transcript import main; main(sys.argv[1:])"
    plain, other = (run_in(build, program, *arguments).splitlines() for build in (ROOT, compiled))
    # A reading that is given as 113 stays so in plain Python, and becomes 113.0 in C. NaN must equal itself.
    read = partial(json.loads, parse_int=float, parse_constant=str)
    for ours, theirs in zip(plain, other, strict=True):
        assert ours == theirs or read(ours) == read(theirs)
    return [json.loads(line)[0] for line in plain]


def test_both_builds_give_the_same_messages_and_snapshots_on_real_recordings(compiled, corpus):
    recordings = [files[len(files) // 2] for folder in corpus.iterdir() if (files := sorted(folder.glob("*.csv.gz")))]
    kinds = assert_same_transcripts(compiled, *recordings)
    assert min(map(kinds.count, ("event", "state", "stride", "snapshot"))) > 100


def test_both_builds_give_the_same_with_every_sensor_and_method_and_odd_values(compiled):
    kinds = assert_same_transcripts(compiled)
    assert min(map(kinds.count, ("emg", "event", "state", "stride", "snapshot"))) > 20


@pytest.mark.parametrize(
    "tests",
    [
        "tests/gait/contact --deselect tests/gait/contact/auto/test_rules.py::test_a_rule_names",
        "tests/gait --ignore tests/gait/contact",
        "tests/sensors tests/test_frame.py tests/daemon/loop tests/feedback tests/recordings/mcap",
        "tests/daemon/publishing/test_network_faults.py tests/daemon/control/test_reload.py",
        "tests/daemon/test_end_to_end.py tests/daemon/control/test_changing_while_worn.py",
    ],
)
def test_the_compiled_build_passes_the_tests_of_what_is_compiled(compiled, tmp_path, tests):
    flags = ["-q", "-p", "no:cacheprovider", f"--basetemp={tmp_path}"]
    assert " passed" in run_in(compiled, "import pytest; sys.exit(pytest.main(sys.argv[1:]))", *flags, *tests.split())
