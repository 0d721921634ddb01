"""Subjects, their sessions, and the figures that sum up a session."""

from gaitd.sessions.database import Database, History, Session, Subject, history, subject_names
from gaitd.sessions.summary import FIGURES, Figure, Spread, Summary, Tally, summarise

__all__ = [
    "FIGURES",
    "Database",
    "Figure",
    "History",
    "Session",
    "Spread",
    "Subject",
    "Summary",
    "Tally",
    "history",
    "subject_names",
    "summarise",
]
