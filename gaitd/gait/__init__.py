"""Pure, causal gait detection: Frames in, messages out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaitd.gait.pipeline import Pipeline
    from gaitd.gait.settings import PipelineSettings

__all__ = ["Pipeline", "PipelineSettings"]


def __getattr__(name: str) -> Any:
    # Lazy, so that a part can be imported without all the others.
    if name not in __all__:
        raise AttributeError(name)
    return getattr(import_module("gaitd.gait.pipeline"), name)
