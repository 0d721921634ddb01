import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gaitd.cli.options import config_options, source_option
from gaitd.cli.simulate_options import simulate_options
from gaitd.cli.table_options import table_options

if TYPE_CHECKING:
    from gaitd.recordings import ColumnMap
    from gaitd.tools.doctor.finding import Finding

_STYLES = {"ok": "green", "unknown": "blue", "warning": "yellow", "failure": "red"}


@click.command()
@config_options
@source_option
@simulate_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of lines.")
@click.option("--report", is_flag=True, help="Add what a bug report needs: versions, settings and the service's log.")
@table_options
def command(
    config_file: Path | None,
    overrides: tuple[str, ...],
    simulate: str | None,
    faults: tuple[str, ...],
    as_json: bool,
    report: bool,
    column_map: "ColumnMap | None",
) -> None:
    """Check the wiring and the host, and give the remedy for what is wrong. Exits with 1 on a failure.

    Wear the rig and stand still, or press each FSR while it runs.
    """
    from gaitd.clock import SystemClock
    from gaitd.config import load_config
    from gaitd.simulation import open_simulation
    from gaitd.tools.doctor.board_facts import board_facts
    from gaitd.tools.doctor.examine import examine

    config, clock = load_config(config_file, overrides), SystemClock()
    simulation = None if simulate is None else open_simulation(simulate, config.rig, clock, faults, column_map)
    if not as_json:
        click.echo("Checking simulated sensors, and this machine." if simulation else "Stand still on the insole.")
    findings = []
    for finding in examine(config, simulation, clock, column_map=column_map):
        findings.append(finding)
        if not as_json:
            _show(finding)
    failures, warnings = (sum(finding.level == level for finding in findings) for level in ("failure", "warning"))
    facts = list(board_facts(config)) if report else []
    if as_json:
        listed = [finding._asdict() for finding in findings]
        result = {"v": 1, "ok": not failures, "simulated": bool(simulation), "findings": listed}
        click.echo(json.dumps(result | ({"report": facts} if report else {}), indent=2))
    else:
        click.echo("\n".join([f"Failures: {failures}. Warnings: {warnings}.", *facts]))
    sys.exit(1 if failures else 0)


def _show(finding: "Finding") -> None:
    name = f"{finding.check} {finding.subject or ''}"
    click.echo(f"{click.style(f'{finding.level:8}', fg=_STYLES[finding.level])}{name:20} {finding.detail}")
    if finding.remedy:
        click.echo(f"{'':29}{finding.remedy}.")
