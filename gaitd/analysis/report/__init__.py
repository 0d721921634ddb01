"""A printable page about one recording, for a clinician."""

from gaitd.analysis.report.digest import digest
from gaitd.analysis.report.html import GENERATOR, render

__all__ = ["GENERATOR", "digest", "render"]
