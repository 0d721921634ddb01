"""Keeps a command that was run with sudo from locking the service out of its own folders."""

import contextlib
import os
import pwd
import stat
from pathlib import Path

from gaitd.errors import GaitdError

SERVICE_USER = "gaitd"
SERVICE_CONFIG = Path("/etc/gaitd/gaitd.yaml")


def give_files_back() -> None:
    """Give the service what root has made in its folders. Does nothing where it is not installed."""
    try:
        user = pwd.getpwnam(SERVICE_USER)
    except KeyError:
        return
    from gaitd.config import load_config

    folders = [Path(user.pw_dir)]
    with contextlib.suppress(GaitdError):
        folders.append(load_config(SERVICE_CONFIG).recording.folder)
    for folder in folders:
        give_back(folder, user.pw_uid, user.pw_gid)


def give_back(folder: Path, uid: int, gid: int) -> None:
    """Whatever root has made in a folder of this user's becomes the user's, on the way to `folder` and below it."""
    with contextlib.suppress(OSError):
        for step in [*reversed(folder.parents), folder]:
            _adopt_in(step.parent, step.name, uid, gid)
        for _, folders, files, parent in os.fwalk(folder):
            for name in (*folders, *files):
                _adopt(parent, name, uid, gid)


def _adopt_in(folder: Path, name: str, uid: int, gid: int) -> None:
    parent = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        _adopt(parent, name, uid, gid)
    finally:
        os.close(parent)


def _adopt(parent: int, name: str, uid: int, gid: int) -> None:
    if os.fstat(parent).st_uid != uid:
        return
    # The service can write here, so no link may lead root to give away a file that lies elsewhere.
    with contextlib.suppress(OSError):
        entry = os.open(name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=parent)
        try:
            facts = os.fstat(entry)
            if facts.st_uid == 0 and (stat.S_ISDIR(facts.st_mode) or facts.st_nlink == 1):
                os.fchown(entry, uid, gid)
        finally:
            os.close(entry)
