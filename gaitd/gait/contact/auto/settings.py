"""The settings of `auto`. Each guard in `rules.py` names the one that moves it."""

from pydantic import Field

from gaitd.settings import Settings


class AutoSettings(Settings):
    toe_off_caution_pct: float = Field(
        default=25, ge=0, le=100, description="Lower announces toe-off earlier; higher waits until it is surer."
    )
    shortest_stance_s: float = Field(default=0.12, gt=0, description="No toe-off comes this soon after contact.")
    shortest_swing_s: float = Field(
        default=0.15, gt=0, description="No contact comes this soon after toe-off, unless a load is measured."
    )
    faltering_swing_s: float = Field(
        default=0.04,
        ge=0,
        description="A contact of which the shank is unsure waits this long, in case the swing goes on.",
    )
    longest_swing_s: float = Field(
        default=2.0,
        gt=0,
        description="After a swing this long the foot is taken to be down. With no shank, the state becomes unknown.",
    )
    standing_s: float = Field(
        default=2.0, gt=0, description="After rest, or after a stance this long, the next step is a first step."
    )
    first_step_dps: float = Field(
        default=30, ge=0, description="A first step's toe-off waits until the shank swings forward this fast."
    )
    backward_sure_pct: float = Field(
        default=98,
        ge=50,
        le=100,
        description="In backward walking, a shank alone must be this sure of a swing. At 100 it never says swing.",
    )
    other_sure_pct: float = Field(
        default=85, ge=50, le=100, description="Outside gait, as in standing, the shank must be this sure of a swing."
    )
    jolt_dps: float = Field(
        default=200, gt=0, description="No toe-off comes within 50 ms of a jump this large in the shank's rate."
    )
    doubt_pct: float = Field(
        default=20,
        gt=0,
        le=100,
        description="The shank gives no toe-off while it is this likely that its sensor has turned on the leg.",
    )
    veto_load_pct: float = Field(
        default=10, gt=0, le=100, description="An insole cell that bears this share of its range holds toe-off back."
    )
    push_off_pct: float = Field(
        default=30,
        ge=0,
        le=100,
        description="An insole cell that bears this share of its range is firmly loaded, which ends a swing at once.",
    )
    unloaded_wait_s: float = Field(
        default=0.25,
        ge=0,
        description="If the forefoot was never firmly loaded, an insole alone waits this long before a toe-off.",
    )
    unmistakable_swing_dps: float = Field(
        default=80, gt=0, description="To overrule a loaded insole, the shank must swing forward this fast."
    )
    unmistakable_swing_deg: float = Field(
        default=12, gt=0, description="To overrule a loaded insole, the shank must also have swung this far."
    )
