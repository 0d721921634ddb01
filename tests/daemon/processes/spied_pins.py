"""gaitd with a spy on gpiozero's mock pins: `python spied_pins.py FOLDER run ...`.

Each change of a pin is a line of FOLDER/changes. SIGUSR1 and SIGUSR2 to the feedback process press and release
the button on GPIO 27, and drive the sync input on GPIO 22 with it.
"""

import os
import signal
import sys
import threading
import time
from pathlib import Path

from gpiozero.pins.mock import MockPin

from gaitd.cli import main

changes = Path(sys.argv.pop(1)) / "changes"
pins = {}
open_pin, change_state = MockPin.__init__, MockPin._change_state


def note(pin, value):
    with changes.open("a") as file:
        print(time.monotonic(), os.getpid(), pin.info.name, float(value), file=file)


def opened(pin, *args, **options):
    open_pin(pin, *args, **options)
    threading.Thread(target=threading.Event().wait, daemon=True).start()  # as lgpio starts one that writes the edges
    pins[pin.info.name] = pin
    note(pin, 0)


def changed(pin, value):
    if differs := change_state(pin, value):
        note(pin, value)
    return differs


MockPin.__init__, MockPin._change_state = opened, changed
signal.signal(signal.SIGUSR1, lambda *_: (pins["GPIO27"].drive_low(), pins["GPIO22"].drive_high()))
signal.signal(signal.SIGUSR2, lambda *_: (pins["GPIO27"].drive_high(), pins["GPIO22"].drive_low()))
main()
