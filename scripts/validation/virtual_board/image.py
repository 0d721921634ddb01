"""Builds Debian for 32-bit ARM, its boot files, and the packages that the installer will ask for. All are cached."""

import hashlib
import os
import re
import shutil
import sys
import tempfile
import tomllib
from collections.abc import Callable
from pathlib import Path

from gaitd.errors import GaitdError
from scripts.building.debian import Archive, call
from scripts.validation.live.processes import find_program

CHECKOUT = Path(__file__).resolve().parents[3]
GUEST = Path(__file__).with_name("guest")

SUITE = "bookworm"
_CROSS = "arm-linux-gnueabihf-"
_DEBIAN_PACKAGE_OF_TOOL = {
    "qemu-system-arm": "qemu-system-arm",
    "mmdebstrap": "mmdebstrap",
    "arch-test": "arch-test",
    "qemu-arm-static": "qemu-user-static",
    f"{_CROSS}gcc": "gcc-arm-linux-gnueabihf libc6-dev-armhf-cross",
    "make": "make",
    "swig": "swig",
    "depmod": "kmod",
    "cpio": "cpio",
    "mke2fs": "e2fsprogs",
    "dpkg-scanpackages": "dpkg-dev",
    "git": "git",
}
_BASE_PACKAGES = "systemd-sysv,udev,dbus,kmod,procps,sudo,python3,login,passwd,mount"
_DISK_MODULES = ("virtio_mmio", "virtio_blk", "crc32c_generic", "ext4")
# The board gets no wheel of these, and has no compiler. So the installer must take them from apt.
_FROM_APT = ("numpy", "zstandard")


def make_disk(folder: Path, disk: Path, size: str) -> None:
    disk.unlink(missing_ok=True)
    call("mke2fs", "-q", "-t", "ext4", "-d", folder, disk, size)


def _digest(*files: Path) -> str:
    """Goes into the name of a cached folder, so that it is built again when these change."""
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


class Image:
    def __init__(self, cache: Path, mirror: str, say: Callable[[str], None]) -> None:
        if missing := [package for tool, package in _DEBIAN_PACKAGE_OF_TOOL.items() if not find_program(tool)]:
            raise GaitdError(f"some tools are missing. Run: sudo apt install {' '.join(missing)}")
        self._cache, self._mirror, self._say = cache, mirror, say
        self._archive = Archive(SUITE, "armhf", mirror)
        cache.mkdir(parents=True, exist_ok=True)
        self._kernel = self._cached("kernel", self._unpack_kernel)
        self.boot = self._cached(f"boot-{_digest(GUEST / 'parts.c', GUEST / 'init')}", self._build_boot_files)
        self.system_disk = self._cached("system", self._install_debian) / "disk"
        wishes = _digest(CHECKOUT / "pyproject.toml", CHECKOUT / "scripts/install")
        self.packages = self._cached(f"packages-{wishes}", self._gather_packages)

    def _cached(self, name: str, build: Callable[[Path], None]) -> Path:
        folder, draft = self._cache / name, self._cache / f"{name}.draft"
        if not folder.exists():
            self._say(f"Building {folder}")
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            build(draft)
            draft.rename(folder)
        return folder

    def _unpack_kernel(self, root: Path) -> None:
        newest = self._archive.ask("apt-cache", "depends", "linux-image-armmp", into=root)
        release = re.findall(r"Depends: linux-image-(\S+)-armmp", newest)[0]
        kernel = [f"linux-image-{release}-armmp", f"linux-headers-{release}-armmp", f"linux-headers-{release}-common"]
        self._archive.unpack(*kernel, "busybox-static", "libpython3.11-dev", into=root)
        host = call("dpkg", "--print-architecture").strip()
        Archive(SUITE, host, self._mirror).unpack(f"linux-kbuild-{release.rpartition('.')[0]}", into=root)

    def _build_boot_files(self, folder: Path) -> None:
        kernel, ram_disk, module = self._kernel, folder / "ram disk", folder / "module"
        release = next(kernel.glob("lib/modules/*")).name
        shutil.copy(kernel / f"boot/vmlinuz-{release}", folder / "kernel")
        module.mkdir()
        shutil.copy(GUEST / "parts.c", module)
        (module / "Kbuild").write_text("obj-m := parts.o\n")
        headers = kernel / f"usr/src/linux-headers-{release}"
        makefile = next(kernel.glob("usr/src/linux-headers-*-common/Makefile"))
        call("make", "-C", headers, "-f", makefile, f"M={module}", f"CROSS_COMPILE={_CROSS}", f"CC={_CROSS}gcc")

        call("depmod", "--basedir", kernel, release)
        listed = call("modprobe", "--dirname", kernel, "-S", release, "--show-depends", "--all", *_DISK_MODULES)
        modules = [*dict.fromkeys(re.findall(r"^insmod (.*\.ko)", listed, re.MULTILINE)), module / "parts.ko"]
        (ram_disk / "modules").mkdir(parents=True)
        for place, file in enumerate(modules):
            shutil.copy(file, ram_disk / f"modules/{place:02}.ko")
        shutil.copy(kernel / "bin/busybox", ram_disk)
        shutil.copy(GUEST / "init", ram_disk)
        names = "\n".join(str(path.relative_to(ram_disk)) for path in sorted(ram_disk.rglob("*")))
        call("cpio", "--create", "--format=newc", f"--file={folder / 'initrd'}", cwd=ram_disk, stdin=names)

    def _install_debian(self, folder: Path) -> None:
        if os.geteuid():
            raise GaitdError("the first run builds Debian with mmdebstrap, which needs root. Run it with sudo.")
        if not Path("/proc/sys/fs/binfmt_misc/qemu-arm").exists() and os.uname().machine == "x86_64":
            raise GaitdError(
                "this kernel is not set up to run ARM programs. Run: sudo systemctl restart systemd-binfmt"
            )
        root = folder / "root"
        call("mmdebstrap", "--arch=armhf", "--variant=apt", f"--include={_BASE_PACKAGES}", SUITE, root, self._mirror)
        call("chroot", root, "sh", "-e", stdin=(GUEST / "like_pi_os").read_text())
        shutil.copytree(self._kernel / "lib/modules", root / "usr/lib/modules", symlinks=True)
        make_disk(root, folder / "disk", "2G")
        shutil.rmtree(root)

    def _gather_packages(self, folder: Path) -> None:
        asked = re.findall(r"^apt_packages=\((.*?)\)", (CHECKOUT / "scripts/install").read_text(), re.M | re.S)[0]
        in_debian = [name for name in asked.split() if name != "python3-lgpio"]
        self._archive.download(*in_debian, into=folder / "apt")
        self._build_lgpio(folder / "apt")
        (folder / "apt/Packages").write_text(call("dpkg-scanpackages", ".", cwd=folder / "apt"))

        pyproject = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
        project = pyproject["project"]
        wanted = [*pyproject["build-system"]["requires"], *project["optional-dependencies"]["dashboard"]]
        wanted += [name for name in project["dependencies"] if not name.startswith(_FROM_APT) and "armv7l" not in name]
        pip = [sys.executable, "-m", "pip", "download", "--only-binary=:all:", f"--dest={folder / 'wheels'}"]
        pip += ["--python-version=3.11", "--platform=manylinux2014_armv7l", "--platform=manylinux_2_31_armv7l"]
        needs_apt = [name for name in wanted if name.startswith("mcap")]
        call(*pip, *(name for name in wanted if name not in needs_apt))
        call(*pip, "--no-deps", *needs_apt)

    def _build_lgpio(self, archive: Path) -> None:
        """Raspberry Pi OS has this package, and Debian does not."""
        with tempfile.TemporaryDirectory() as name:
            scratch = Path(name)
            call(sys.executable, "-m", "pip", "download", "--no-deps", "--no-binary=lgpio", "lgpio", cwd=scratch)
            call("tar", "--extract", "--file", next(scratch.glob("*.tar.gz")), cwd=scratch)
            source, package = next(scratch.glob("lgpio-*/src")).parent, scratch / "package"
            installed, include = package / "usr/lib/python3/dist-packages", self._kernel / "usr/include"
            installed.mkdir(parents=True)
            call("swig", "-python", "-Isrc", "-outdir", installed, "lgpio.i", cwd=source)
            files = ["lgpio_wrap.c", "src/rgpiod.c", *source.glob("src/lg*.c")]
            flags = ["-O2", "-shared", "-fPIC", "-pthread", "-Isrc", f"-I{include}", f"-I{include}/python3.11"]
            call(f"{_CROSS}gcc", *flags, *files, "-o", installed / "_lgpio.so", cwd=source)
            (package / "DEBIAN").mkdir()
            version = source.name.removeprefix("lgpio-")
            (package / "DEBIAN/control").write_text(
                f"Package: python3-lgpio\nVersion: {version}\nArchitecture: armhf\n"
                "Maintainer: gaitd\nDescription: lgpio, built from its source release\n"
            )
            call("dpkg-deb", "--root-owner-group", "--build", package, archive)
