import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gaitd.cli.options import config_options
from gaitd.cli.simulate_options import simulate_options

if TYPE_CHECKING:
    from gaitd.doctor.finding import Finding

_STYLES = {"ok": "green", "unknown": "blue", "warning": "yellow", "failure": "red"}


@click.command()
@config_options
@simulate_options
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of lines.")
def command(
    config_file: Path | None, overrides: tuple[str, ...], simulate: str | None, faults: tuple[str, ...], as_json: bool
) -> None:
    """Check the wiring and the host, and give the remedy for what is wrong. Exits with 1 on a failure.

    Wear the rig and stand still, or press each FSR while it runs.
    """
    from gaitd.clock import SystemClock
    from gaitd.config import load_config
    from gaitd.doctor.examine import examine
    from gaitd.simulation import open_simulation

    config, clock = load_config(config_file, overrides), SystemClock()
    simulation = None if simulate is None else open_simulation(simulate, config.rig, clock, faults)
    if not as_json:
        click.echo("Checking simulated sensors, and this machine." if simulation else "Stand still on the insole.")
    findings = []
    for finding in examine(config, simulation, clock):
        findings.append(finding)
        if not as_json:
            _show(finding)
    failures, warnings = (sum(finding.level == level for finding in findings) for level in ("failure", "warning"))
    if as_json:
        listed = [finding._asdict() for finding in findings]
        click.echo(
            json.dumps({"v": 1, "ok": not failures, "simulated": bool(simulation), "findings": listed}, indent=2)
        )
    else:
        click.echo(f"Failures: {failures}. Warnings: {warnings}.")
    sys.exit(1 if failures else 0)


def _show(finding: "Finding") -> None:
    name = f"{finding.check} {finding.subject or ''}"
    click.echo(f"{click.style(f'{finding.level:8}', fg=_STYLES[finding.level])}{name:20} {finding.detail}")
    if finding.remedy:
        click.echo(f"{'':29}{finding.remedy}.")
