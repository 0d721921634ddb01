"""The methods by name, and their settings."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from gaitd.frame import Layout, Side
from gaitd.gait.contact.auto.settings import AutoSettings
from gaitd.gait.contact.method import Method
from gaitd.gait.contact.published.alahakone import Alahakone, AlahakoneSettings
from gaitd.gait.contact.published.insole_lopez_meyer import InsoleLopezMeyer, InsoleLopezMeyerSettings
from gaitd.gait.contact.published.insole_proportion import InsoleProportion, InsoleProportionSettings
from gaitd.gait.contact.published.insole_tam import InsoleTam, InsoleTamSettings
from gaitd.gait.contact.published.insole_volts import InsoleVolts, InsoleVoltsSettings
from gaitd.gait.contact.published.insole_weight import InsoleWeight, InsoleWeightSettings
from gaitd.gait.contact.published.rged import Rged, RgedSettings
from gaitd.gait.contact.threshold import Threshold, ThresholdSettings
from gaitd.gait.insole import InsoleSettings
from gaitd.gait.load_cell import LoadCellSettings
from gaitd.gait.wearer import WearerSettings
from gaitd.settings import Settings

MethodName = Literal[
    "auto",
    "threshold",
    "rged",
    "alahakone",
    "insole_volts",
    "insole_weight",
    "insole_tam",
    "insole_lopez_meyer",
    "insole_proportion",
]

RULES: dict[MethodName, Callable[[Any, Layout, Side, WearerSettings], Method]] = {
    "threshold": Threshold,
    "rged": Rged,
    "alahakone": Alahakone,
    "insole_volts": InsoleVolts,
    "insole_weight": InsoleWeight,
    "insole_tam": InsoleTam,
    "insole_lopez_meyer": InsoleLopezMeyer,
    "insole_proportion": InsoleProportion,
}
"""Every method but `auto`, which also takes weights. Each has the section of `DetectorSettings` with its name."""


class DetectorSettings(Settings):
    method: MethodName = Field(default="auto", description="How contact and toe-off are found.")
    weights_file: Path | None = Field(
        default=None, description="Weights made by gaitd train, in place of the shipped ones."
    )
    auto: AutoSettings = Field(default_factory=AutoSettings, description="The rules around the network.")
    insole: InsoleSettings = Field(default_factory=InsoleSettings, description="The self-tuning insole of auto.")
    load_cell: LoadCellSettings = Field(default_factory=LoadCellSettings, description="A prosthesis's load cell.")
    threshold: ThresholdSettings = Field(default_factory=ThresholdSettings, description="A plain rule on the shank.")
    rged: RgedSettings = Field(default_factory=RgedSettings, description="Maqbool's rule on the shank.")
    alahakone: AlahakoneSettings = Field(default_factory=AlahakoneSettings, description="Running, with three IMUs.")
    insole_volts: InsoleVoltsSettings = Field(default_factory=InsoleVoltsSettings, description="Fixed voltages.")
    insole_weight: InsoleWeightSettings = Field(
        default_factory=InsoleWeightSettings, description="A share of body weight."
    )
    insole_tam: InsoleTamSettings = Field(default_factory=InsoleTamSettings, description="A share of each range.")
    insole_lopez_meyer: InsoleLopezMeyerSettings = Field(
        default_factory=InsoleLopezMeyerSettings, description="A share of the cycles' mean range."
    )
    insole_proportion: InsoleProportionSettings = Field(
        default_factory=InsoleProportionSettings, description="A cell's share of the load on both feet."
    )
