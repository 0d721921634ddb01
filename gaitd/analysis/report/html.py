"""Fills the page's template."""

from collections import defaultdict
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from gaitd import __version__
from gaitd.analysis.page import SIDE_COLOURS, STYLE
from gaitd.analysis.report import figures, plots, trust, words
from gaitd.analysis.report.digest import Digest
from gaitd.sessions import History

GENERATOR = '<meta name="generator" content="gaitd report">'
_BLOCKS_IN_A_TABLE = 6
_SHORTEST_ACTIVITY_S = 0.1


def render(digest: Digest, history: History, subject_name: str | None) -> str:
    recording = digest.parts[0]
    summary = digest.tally.summary()
    table = figures.rows([summary, *([history.previous.summary] if history.previous else [])], recording.layout)
    curves, curves_in_a_row = plots.stride_curves(digest.curves.of(summary.activity), summary)
    environment = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template("report.html").render(
        generator=GENERATOR,
        style=STYLE,
        side_colours=SIDE_COLOURS,
        version=__version__,
        words=words,
        digest=digest,
        recording=recording,
        name=history.subject.name if history.subject else subject_name,
        subject=history.subject,
        previous=history.previous,
        summary=summary,
        headlines=figures.headlines(table),
        table=table,
        curves=curves,
        curves_in_a_row=curves_in_a_row,
        timeline=plots.timeline(digest),
        activities=_activities(digest),
        block_tables=_block_tables(digest),
        findings=trust.findings(digest, summary),
    )


def _activities(digest: Digest) -> list[dict[str, Any]]:
    """Longest first. What no state covered counts as unknown, so that the shares add up."""
    spent_s: defaultdict[str, float] = defaultdict(float)
    for bout in digest.bouts:
        spent_s[bout.activity] += bout.end - bout.start
    spent_s["unknown"] += max(0, digest.duration_s - sum(spent_s.values()))
    return [
        {
            "name": name,
            "seconds": seconds,
            "pct": 100 * seconds / sum(spent_s.values()),
            "colour": plots.activity_colour(name),
        }
        for name, seconds in sorted(spent_s.items(), key=lambda item: -item[1])
        if seconds >= _SHORTEST_ACTIVITY_S
    ]


def _block_tables(digest: Digest) -> list[dict[str, Any]]:
    if len(digest.blocks) == 1:
        return []
    first_t, last_t = digest.quality.first_t, digest.quality.last_t
    ends = [*(block.start for block in digest.blocks[1:]), last_t]
    columns: list[dict[str, Any]] = [
        {
            "title": f"{number}. {block.label}" if number else "Before any mark",
            "seconds": max(0, end - max(block.start, first_t)),
            "summary": summary,
            "cues": block.cues,
        }
        for number, (block, end) in enumerate(zip(digest.blocks, ends, strict=True))
        if (summary := block.tally.summary()).strides or number
    ]
    groups = [columns[start : start + _BLOCKS_IN_A_TABLE] for start in range(0, len(columns), _BLOCKS_IN_A_TABLE)]
    layout = digest.parts[0].layout
    return [
        {"columns": group, "rows": figures.block_rows([column["summary"] for column in group], layout)}
        for group in groups
    ]
