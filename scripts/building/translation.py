"""Turns what runs at each tick into C, with mypyc.

mypyc reads the target's word size as it is imported, so this is a program of its own. Its arguments are the folder for
the C, and the target's Python version, word size and suffix of modules. It runs in the checkout.
"""

import json
import sys
import sysconfig
from pathlib import Path

LIBRARY = "gaitd.compiled"
PLAN = "plan.json"
"""In the folder: the C file of each module, and the compiler's flags."""

_COMPILED = (
    "frame.py",
    "gait/**/*.py",
    "sensors/rig.py",
    "sensors/imu_reader.py",
    "sensors/mounting.py",
    "sensors/chips/*.py",
    "daemon/loop/*.py",
    "daemon/publishing/*.py",
    "daemon/supervisor.py",
    "feedback/actuator.py",
    "feedback/feedback.py",
    "feedback/legs.py",
    "feedback/rules.py",
    "recordings/mcap/mcap_writer.py",
    "recordings/mcap/mcap_container.py",
)
# pydantic's models cannot be compiled, and the others do not run at each tick.
_LEFT_PLAIN = ("__init__.py", "settings.py", "weights.py", "imu_registry.py", "orders.py")


def compiled_sources(package: Path) -> list[Path]:
    return sorted(path for pattern in _COMPILED for path in package.glob(pattern) if path.name not in _LEFT_PLAIN)


def translate(folder: str, python: str, word_bytes: str, module_suffix: str) -> None:
    sysconfig.get_config_vars().update(SIZEOF_SIZE_T=int(word_bytes), EXT_SUFFIX=module_suffix)
    from mypyc import build
    from mypyc.common import shared_lib_name
    from mypyc.options import CompilerOptions, TargetPython

    options = CompilerOptions(target_dir=folder, group_name=LIBRARY, target_python=TargetPython.parse(python))
    ((sources, _),), (((library,), _),), _ = build.mypyc_build(list(map(str, compiled_sources(Path("gaitd")))), options)
    # The library holds all the code. Each module's own file only calls into it.
    files = {shared_lib_name(LIBRARY): library}
    for module in (source.module for source in sources):
        files[module] = build.generate_c_extension_shim(module, module.rpartition(".")[2], folder, LIBRARY)
    flags = [*build.get_cflags(compiler_type="unix", debug_level="0"), f"-I{build.include_dir()}", f"-I{folder}"]
    Path(folder, PLAN).write_text(json.dumps({"files": files, "flags": flags}))


if __name__ == "__main__":
    translate(*sys.argv[1:])
