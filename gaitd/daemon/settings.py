"""The settings of the loop and of the command topic."""

from pydantic import Field

from gaitd.messages import CommandName
from gaitd.settings import Settings


class LoopSettings(Settings):
    """The real-time loop, and how long the daemon waits for things."""

    priority: int = Field(
        default=49,
        ge=0,
        le=99,
        description="SCHED_FIFO priority of the loop; 0 runs at normal priority. The I2C interrupt runs at 50.",
    )
    helper_priority: int = Field(
        default=45,
        ge=0,
        le=99,
        description="SCHED_FIFO priority of the supervisor and feedback processes; at most the loop's is used.",
    )
    oldest_message_ms: float = Field(
        default=80,
        ge=10,
        le=1000,
        description="An event, state or cue that has waited longer than this is dropped and counted, not sent.",
    )
    stalled_after_ms: float = Field(
        default=300, ge=200, le=5000, description="The loop is reported as stalled when it has been silent this long."
    )
    hung_after_s: float = Field(
        default=15,
        ge=1,
        le=600,
        description="The daemon exits when the loop has been silent this long. Under systemd the watchdog acts first.",
    )
    broker_silence_s: float = Field(
        default=1,
        ge=0.2,
        le=60,
        description="A connection on which the broker has owed an answer for this long is given up, and opened anew.",
    )

    @property
    def priority_of_helpers(self) -> int:
        return min(self.helper_priority, self.priority)


class CommandSettings(Settings):
    """The command topic. Whoever may publish to it can use the commands that are enabled here."""

    enabled: tuple[CommandName, ...] = Field(
        default=(),
        description="The commands to accept: mute, record, mark, reload, subject, band. With none, the topic is off.",
    )
    most_per_s: int = Field(
        default=30, ge=1, le=100, description="More commands than this in a second shut the topic for a second."
    )
