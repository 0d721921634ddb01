"""The `gaitd` command. It imports next to nothing before `main` has prepared the process."""

import os
import signal
import sys


def main() -> None:
    if sys.argv[1:2] == ["run"]:
        _prepare_for_signals()
    # Before numpy loads: the matrices are tiny, and a BLAS thread would share the loop's process.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    from gaitd.cli.group import run_command

    try:
        run_command()
    finally:
        if sys.platform == "linux" and os.geteuid() == 0:
            from gaitd.cli.service_files import give_files_back

            give_files_back()


def _prepare_for_signals() -> None:
    """Starting takes many seconds on a Pi Zero. Until the supervisor takes over, there is nothing to clean up."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])  # a reload waits until the daemon has started
