"""Cues for the wearer, and the button, LED and sync input."""

from gaitd.feedback.button_and_led import Press, SyncEdge
from gaitd.feedback.feedback import Feedback

__all__ = ["Feedback", "Press", "SyncEdge"]
