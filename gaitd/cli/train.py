"""`gaitd train`."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click
from rich.console import Console
from rich.progress import Progress

from gaitd.cli.options import config_options
from gaitd.cli.table_options import table_options
from gaitd.config import Config, load_config
from gaitd.errors import GaitdError, InputError, needs_extra
from gaitd.gait.networks.weights import Weights, dump_weights, load_weights
from gaitd.recordings import ColumnMap, find_recordings

if TYPE_CHECKING:
    from gaitd.training.traces import Trace

_UPDATES = 8000
_PERSONAL_UPDATES = 300


@click.command("train")
@click.argument("recordings", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="weights.npz",
    help="The new file, or with --folds the new folder.",
)
@click.option("--personal", is_flag=True, help="Adapt the weights to one wearer, with their insole as the reference.")
@click.option(
    "--coarse", multiple=True, metavar="FOLDER", help="The name of a folder whose reference events can be 100 ms off."
)
@click.option("--folds", type=click.IntRange(2), help="Train this many times, each leaving out other subjects.")
@click.option("--by-set", is_flag=True, help="With --folds, leave out whole folders instead.")
@click.option(
    "--updates", type=click.IntRange(1), help=f"How long to train. [{_UPDATES}; {_PERSONAL_UPDATES} if personal]"
)
@click.option("--seed", type=click.IntRange(0, 2**32), default=0, help="The same seed gives the same weights.")
@config_options
@table_options
def command(
    recordings: tuple[Path, ...],
    out: Path,
    personal: bool,
    coarse: tuple[str, ...],
    folds: int | None,
    by_set: bool,
    updates: int | None,
    seed: int,
    config_file: Path | None,
    overrides: tuple[str, ...],
    column_map: ColumnMap | None,
) -> None:
    """Train the networks on recordings, or folders of them.

    Contact is learned from <stem>.events.csv beside a recording, and activity from its activity column.
    """
    if out.exists() or not out.parent.is_dir():
        raise InputError(f"{out} exists already, or its folder does not. Name a new file with --out.")
    if personal and (folds or coarse):
        raise click.UsageError("--personal takes neither --folds nor --coarse.")
    if by_set and not folds:
        raise click.UsageError("--by-set needs --folds.")
    config, paths = load_config(config_file, overrides), find_recordings(recordings, column_map)
    if unknown := set(coarse) - {path.resolve().parent.name for path in paths}:
        raise InputError(f"--coarse {min(unknown)}: no recording lies in a folder of that name. Give the name alone.")
    with needs_extra("train"):
        import torch  # noqa: F401

        from gaitd.training.collection import name_of, read_traces, split
    if personal:
        _adapt(paths, column_map, config, out, updates or _PERSONAL_UPDATES, seed)
        return
    traces = read_traces(paths, coarse, column_map, config)
    if not folds:
        _save(_train(traces, config, updates or _UPDATES, seed), out)
        return
    left_out = {f"fold{index}.npz": names for index, names in enumerate(split(traces, folds, by_set))}
    if not all(left_out.values()):
        raise InputError(
            f"there are fewer than {folds} subjects or sets to leave out. "
            "Name the files <subject>_<trial>, or lower --folds."
        )
    out.mkdir()
    for file, names in left_out.items():
        kept = [trace for trace in traces if name_of(trace) not in names]
        _save(_train(kept, config, updates or _UPDATES, seed), out / file)
    (out / "folds.json").write_text(json.dumps(left_out, indent=1))


def _train(traces: Sequence["Trace"], config: Config, updates: int, seed: int) -> Weights:
    """A network that the recordings cannot teach is copied from the weights that the config names."""
    from gaitd.training.labels import activities
    from gaitd.training.optimisation import fit_activity, fit_contact
    from gaitd.training.synthetic import synthetic_traces
    from gaitd.training.variations import varied_traces

    has_events = any(trace.events for trace in traces)
    labelled = {name for trace in traces if any(trace.activity) for name in set(activities(trace))} - {""}
    if not has_events and len(labelled) < 2:
        raise InputError(
            "there is nothing to learn from. Recordings need a shank gyro, and either <stem>.events.csv beside them or "
            "an activity column with two activities or more."
        )
    everything = [*traces, *synthetic_traces(seed)]
    everything += varied_traces(everything, seed)
    weights = load_weights(config.detector.weights_file) if not has_events or len(labelled) < 2 else {}
    if has_events:
        with _progress("contact", updates) as advance:
            weights |= fit_contact(everything, updates, seed, advance)
    else:
        click.echo("No recording has reference events, so the contact network stays as it was.")
    if len(labelled) >= 2:
        click.echo(f"Activities in the recordings: {', '.join(sorted(labelled))}. Others come from the walker alone.")
        with _progress("activity", -(-updates // 2)) as advance:
            weights |= fit_activity(everything, -(-updates // 2), seed, advance)
    else:
        click.echo("The recordings name fewer than two activities, so the activity network stays as it was.")
    return weights


def _adapt(paths: list[Path], column_map: ColumnMap | None, config: Config, out: Path, updates: int, seed: int) -> None:
    from gaitd.training.personal import adapt

    with _progress("contact", updates) as advance:
        weights, before, after = adapt(paths, column_map, config, updates, seed, advance)
    click.echo(f"On the strides left out\n  before: {before}\n  after:  {after}")
    if not after.beats(before):
        raise GaitdError("the adapted weights are no better, so none were written. Keep the present ones.")
    _save(weights, out)


@contextmanager
def _progress(name: str, total: int) -> Iterator[Callable[[], None]]:
    with Progress(console=Console(stderr=True), transient=True, refresh_per_second=1) as progress:
        task = progress.add_task(f"Training {name}", total=total)
        yield lambda: progress.advance(task)


def _save(weights: Weights, path: Path) -> None:
    try:
        with path.open("xb") as file:
            file.write(dump_weights(weights))
    except OSError as error:
        raise GaitdError(f"cannot write {path}: {error.strerror}. Choose another place with --out.") from error
    click.echo(f"Wrote {path}. To use it, set detector.weights_file to {path.resolve()}")
