"""What tests ask of a running daemon: commands, faults, schemas and right events."""

import json
import time
from functools import cache

from jsonschema import Draft202012Validator

from gaitd.schemas import schema_of
from scripts.validation.live.event_judge import TWO_STRIDES_S, EventJudge
from scripts.validation.live.listener import wait_for_status

CUE_ON_CONTACT = ["--set", "feedback.rules.step.event=initial_contact"]


def command(listener, name, **fields):
    """Send a command and return its reply."""
    token = str(time.monotonic())
    listener.client.publish("gait/gaitd/command", json.dumps({"command": name, "id": token, **fields}), qos=1)
    return listener.wait_for("reply", id=token)


def wait_for_fault(listener, name):
    return wait_for_status(listener, lambda status: name in status["faults"] + status["recent_faults"], name)


def wait_for_end_of_fault(listener, name):
    """A status made just before the end may arrive first, even when the fault was the broker's."""
    return wait_for_status(listener, lambda status: name in status["recent_faults"], f"the end of {name}")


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


class Judge(EventJudge):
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
