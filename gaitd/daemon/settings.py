"""The settings of the loop and of the command topic."""

from gaitd.messages import CommandName
from gaitd.settings import Settings, setting


class LoopSettings(Settings):
    """The real-time loop, and how long the daemon waits for things."""

    priority: int = setting(
        49, "SCHED_FIFO priority of the loop; 0 runs at normal priority. The I2C interrupt runs at 50.", ge=0, le=99
    )
    helper_priority: int = setting(
        45, "SCHED_FIFO priority of the supervisor and feedback processes; at most the loop's is used.", ge=0, le=99
    )
    oldest_message_ms: float = setting(
        80, "An event, state or cue that has waited longer than this is dropped and counted, not sent.", ge=10, le=1000
    )
    stalled_after_ms: float = setting(
        300, "The loop is reported as stalled when it has been silent this long.", ge=200, le=5000
    )
    hung_after_s: float = setting(
        15,
        "The daemon exits when the loop has been silent this long. Under systemd the watchdog acts first.",
        ge=1,
        le=600,
    )
    broker_silence_s: float = setting(
        1,
        "A connection on which the broker has owed an answer for this long is given up, and opened anew.",
        ge=0.2,
        le=60,
    )

    @property
    def priority_of_helpers(self) -> int:
        return min(self.helper_priority, self.priority)


class CommandSettings(Settings):
    """The command topic. Whoever may publish to it can use the commands that are enabled here."""

    enabled: tuple[CommandName, ...] = setting(
        (), "The commands to accept: mute, record, mark, reload, subject, band. With none, the topic is off."
    )
    most_per_s: int = setting(30, "More commands than this in a second shut the topic for a second.", ge=1, le=100)
