"""Subjects, their sessions, and the figures that sum up a session."""

from gaitd.sessions.database import Database, Session, Subject, subject_names
from gaitd.sessions.earlier_walks import History, history
from gaitd.sessions.names import same_subject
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
    "same_subject",
    "subject_names",
    "summarise",
]
