"""A synthetic wearer: two kinematic legs with known events, and the signals that their sensors would give."""

from gaitd.simulation.walker.script import DEFAULT, Bout
from gaitd.simulation.walker.walker import Walker

__all__ = ["DEFAULT", "Bout", "Walker"]
