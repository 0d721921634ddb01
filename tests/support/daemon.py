"""A running `gaitd run`, and a judge of its events against the walker's true ones.

Nothing here measures speed. The host can pause at any moment, so the judge goes by the messages' own times,
and does not ask for an event near a pause.
"""

import json
import subprocess
import threading
import time
from contextlib import AbstractContextManager, suppress
from functools import cache
from itertools import pairwise

import psutil
from jsonschema import Draft202012Validator

from gaitd.schemas import schema_of
from tests.support.programs import GAITD, wait_until

ALL_COMMANDS = ["--set", "commands.enabled=[mute,record,mark,reload,subject,band]"]
CUE_ON_CONTACT = ["--set", "feedback.rules.step.event=initial_contact"]
TWO_STRIDES_S = 2.4
TOLERANCE_S = 0.2
PAUSE_S = 0.055


class Daemon(AbstractContextManager):
    def __init__(self, *args, program=GAITD, command="run", **options):
        self.process = subprocess.Popen(
            [*program, command, *map(str, args)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
        )
        self.log = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __exit__(self, failure, *_):
        if self.process.poll() is None:
            for process in [self.process, *self.children()]:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self.wait()
        if failure:
            print("".join(self.log))
        else:
            assert not self.lines("Traceback"), "".join(self.log)

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                self.log.append(line)

    def lines(self, text):
        return [line for line in list(self.log) if text in line]

    def wait_for_line(self, text):
        return wait_until(lambda: self.lines(text), f"a log line with {text!r}", 60)[-1]

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def child(self, name):
        def find():
            with suppress(psutil.NoSuchProcess):
                return [child for child in self.children() if child.name() == f"gaitd-{name}" and is_alive(child)]

        return wait_until(find, f"the {name} process")[0]

    def wait(self):
        status = self.process.wait(120)
        self._reader.join(30)
        return status

    def stop(self):
        self.process.terminate()
        return self.wait()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def command(listener, name, **fields):
    """Send a command and return its reply."""
    token = str(time.monotonic())
    listener.client.publish("gait/gaitd/command", json.dumps({"command": name, "id": token, **fields}), qos=1)
    return listener.wait_for("reply", id=token)


def wait_for_status(listener, condition, what):
    return wait_until(lambda: list(filter(condition, listener.messages("status", online=True))), what, 120)[0]


def wait_for_fault(listener, name):
    return wait_for_status(listener, lambda status: name in status["faults"] + status["recent_faults"], name)


@cache
def _validator(message_type):
    return Draft202012Validator(schema_of(message_type) | {"additionalProperties": False})


def check_schema(payload):
    """Stricter than a consumer should be: gaitd itself sends no field that its schema lacks."""
    _validator(payload["type"]).validate(payload)


def check_schemas(listener):
    """Hold what the daemon has sent to the schemas, every tenth state only. Returns the types seen."""
    seen = set()
    for _, topic, body in list(listener.heard):
        if (kind := topic.rpartition("/")[2]) not in ("ping", "command", "signals_request"):
            payload = json.loads(body, parse_constant=lambda constant: 1 / 0)
            assert payload["type"] == kind
            if kind != "state" or payload["seq"] % 10 == 1 or not payload["valid"]:
                check_schema(payload)
            seen.add(kind)
    return seen


class Judge:
    """Compares one leg's contacts and toe-offs with the reference. Its times count from the start of the walk."""

    def __init__(self, listener, reference, side="right"):
        self.listener, self.side = listener, side
        first = wait_for_status(listener, bool, "the daemon")
        self.t0, self.run = first["simulation_t0"], first["run"]
        self.reference = [
            (t, name) for t, leg, name in reference if leg == side and name in ("initial_contact", "toe_off")
        ]

    def now(self):
        return time.monotonic() - self.t0

    def sleep_until(self, t):
        time.sleep(max(0, t - self.now()))

    def heard(self, kind):
        return self.listener.messages(kind, side=self.side, run=self.run)

    def events(self):
        """(t, t_detected, name) of each."""
        return [
            (event["t"] - self.t0, event["t_detected"] - self.t0, event["event"])
            for event in self.heard("event")
            if event["event"] in ("initial_contact", "toe_off")
        ]

    def invented(self):
        return [
            (round(t, 2), name)
            for t, _, name in self.events()
            if not any(name == true_name and abs(t - true_t) < TOLERANCE_S for true_t, true_name in self.reference)
        ]

    def swings_under_load(self):
        """When a toe-off or a state said swing, well after the foot had landed and 100 ms or more before it left."""
        said = [t_detected for _, t_detected, name in self.events() if name == "toe_off"]
        said += [state["t"] - self.t0 for state in self.heard("state") if state["contact"] is False]
        stances = [(t, next_t) for (t, name), (next_t, _) in pairwise(self.reference) if name == "initial_contact"]
        return [round(t, 2) for t in said if any(start + TOLERANCE_S < t < end - 0.1 for start, end in stances)]

    def found_and_missed(self, start, end, pauses_from=0.0):
        """The reference events between two times, but for those near a pause that began after `pauses_from`."""
        times = [state["t"] - self.t0 for state in self.heard("state")]
        pauses = [(a, b) for a, b in pairwise(times) if b - a > PAUSE_S and a > pauses_from]
        events, found, missed = self.events(), [], []
        for true_t, true_name in self.reference:
            near_pause = any(a - 0.4 < true_t < b + TWO_STRIDES_S for a, b in pauses)
            if times and start <= true_t <= min(end, times[-1] - 0.5) and not near_pause:
                hit = any(name == true_name and abs(t - true_t) < TOLERANCE_S for t, _, name in events)
                (found if hit else missed).append((round(true_t, 2), true_name))
        return found, missed

    def check_right_again(self, fault_end):
        """Wait for a whole stride that begins two strides after a fault, and hold all events so far to the truth."""
        start = fault_end + TWO_STRIDES_S
        self.sleep_until(start + 1.2)
        while sum(map(len, verdict := self.found_and_missed(start, self.now(), fault_end))) < 2:
            assert self.now() < start + 30, "the states did not come back"
            time.sleep(0.3)
        assert not verdict[1], verdict
        self.check_nothing_wrong()

    def check_nothing_wrong(self):
        assert not self.invented(), self.invented()
        assert not self.swings_under_load(), self.swings_under_load()
