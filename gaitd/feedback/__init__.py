"""Cues for the wearer, and the button, LED and sync input."""

from gaitd.feedback.controls import Press, SyncEdge
from gaitd.feedback.feedback import Feedback

__all__ = ["Feedback", "Press", "SyncEdge"]
