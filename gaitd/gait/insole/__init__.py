"""An insole that tunes itself to any unit, offset, lace pressure and creep."""

from gaitd.gait.insole.insole import Insole, InsoleSettings

__all__ = ["Insole", "InsoleSettings"]
