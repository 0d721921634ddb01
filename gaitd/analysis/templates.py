"""Fills in the pages' templates. All that goes into one is escaped, so that a user's text stays text."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from gaitd.analysis.page_style import STYLE


def render(template: str, /, **values: object) -> str:
    """`template` is a path below gaitd/analysis."""
    loader = PackageLoader("gaitd.analysis", ".")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return templates.get_template(template).render(style=STYLE, **values)
