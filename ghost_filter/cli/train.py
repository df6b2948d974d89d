"""`ghost-filter train`: a model of your own, or the shipped one again."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.console import progress_bar, warn
from ghost_filter.cli.filter_options import point_options
from ghost_filter.cli.labelled_bags import (
    DEFAULT_LOSS,
    LABEL_HELP,
    SHARE,
    labelled_bags,
    read_each,
    warn_of_gaps,
)
from ghost_filter.cli.options import PATH, output_options, worker_options
from ghost_filter.cli.score_forms import HEADINGS
from ghost_filter.cli.tables import percent, table
from ghost_filter.cli.workers import map_in_chunks
from ghost_filter.errors import ConfigError
from ghost_filter.judge.model import Forest, Model
from ghost_filter.judge.model_file import load_model, model_bytes
from ghost_filter.recordings.labelled import LabelledBag
from ghost_filter.recordings.labelled_examples import BagExamples, examples_of_bag
from ghost_filter.recordings.provenance import Provenance
from ghost_filter.recordings.safe_output import safe_output
from ghost_filter.training import own_labels, recipe
from ghost_filter.training.examples import Examples
from ghost_filter.training.point_drives import point_examples

_AS_POINTS = {"points_only": True, "layout": None, "waveform": None, "topic": None, "model": None}
_FIRST_DRIVE = 10**9  # past those that the shipped model has seen


@click.command()
@click.argument("inputs", nargs=-1, type=PATH, metavar="[BAG]...")
@click.option("--label-field", metavar="NAME", help=LABEL_HELP)
@output_options("The model's .npz file.")
@click.option(
    "--loss",
    type=SHARE,
    default=DEFAULT_LOSS,
    help="Compare the models where they lose this share of the moving real points.",
)
@click.option("--seed", type=click.IntRange(0, 10**6), default=0, help="Of all that is random.")
@point_options
@worker_options
def train(
    inputs: tuple[Path, ...],
    label_field: str | None,
    output: Path,
    force: bool,
    loss: float,
    seed: int,
    jobs: int,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Fit the judge of points alone to labelled bags, together with our simulation.

    A fifth of the time is held out, and shows the new model beside the shipped one.
    With no BAG it makes the shipped model, from the simulation alone, which takes long.
    """
    if output.suffix.lower() != ".npz":
        raise click.BadParameter("must end in .npz", param_hint="-o")
    if bool(inputs) != bool(label_field):
        raise click.UsageError("bags need --label-field" if inputs else "--label-field needs bags")
    bags, protected = labelled_bags(inputs, label_field or "", options | _AS_POINTS)
    if not find_spec("lightgbm"):  # say so now, and not after reading the bags
        raise ConfigError("training needs LightGBM: run `pip install lightgbm`")
    map_drives = partial(map_in_chunks, processes=jobs, scheduler=scheduler)
    with safe_output(output, force=force, inputs=protected) as path:
        if bags:
            click.echo(f"Reading {len(bags)} bag{'s' * (len(bags) > 1)}", err=True)
            own = BagExamples.joined(read_each(examples_of_bag, bags, jobs, scheduler))
            model, findings = _fitted_to(own, bags, seed, loss, map_drives)
        else:
            with _progress() as on_progress:
                model, findings = recipe.train_shipped(seed, map_drives, on_progress), ""
        path.write_bytes(model_bytes(model))
    click.echo(f"{findings}Wrote {output}. Use it with --model, or as the node's parameter model.")


def _fitted_to(
    own: BagExamples, bags: list[LabelledBag], seed: int, loss: float, map_drives: recipe.DriveMap
) -> tuple[Model, str]:
    """The model, and how it compares with the shipped one."""
    warn_of_gaps(own.counts)
    shipped, held_out = load_model(), own_labels.group_to_hold_out(own.examples)
    fitted = own.examples.take(own.examples.group != held_out)
    log_odds = shipped.points.log_odds(fitted.evidence)
    if log_odds[fitted.is_ghost].mean() < log_odds[~fitted.is_ghost].mean():
        warn("the points labelled 0 look more like ghosts than those labelled 1; are they swapped?")

    with _progress() as on_progress:
        count, drives = own_labels.SIMULATED_DRIVES, []
        first = _FIRST_DRIVE + seed * count
        on_progress("simulated drives", 0, count)
        for drive in map_drives(point_examples, range(first, first + count)):
            drives.append(drive)
            on_progress("simulated drives", len(drives), count)
        trees = own_labels.FITS * own_labels.TREES
        done = iter(range(1, trees + 1))
        forest = own_labels.fit_to_labels(
            fitted,
            Examples.joined(drives),
            shipped.points,
            seed,
            lambda: on_progress("trees", next(done), trees),
        )

    settings = bags[0].settings
    forests = {"Shipped": shipped.points, "New": forest}
    findings = _comparison(own, held_out, forests, settings.pipeline["max_ghost_probability"], loss)
    made = Provenance.of_replay("train", [bag.path for bag in bags], settings, True)
    made = replace(made, settings={"label_field": bags[0].label_field, **made.settings})
    return Model(forest, shipped.cells, _origin(made, len(fitted), seed)), findings


def _comparison(
    own: BagExamples, held_out: int, forests: dict[str, Forest], threshold: float, loss: float
) -> str:
    scores = {name: own.score(held_out, forest, threshold) for name, forest in forests.items()}
    at_loss = {name: one.threshold_for(loss, of_moving=True) for name, one in scores.items()}
    rows: list[list[object]] = [["", "threshold", *HEADINGS]]
    rows += [[f"{name}, as set", f"{threshold:g}", *one.in_all()] for name, one in scores.items()]
    rows += [
        [f"{name}, to lose {percent(loss)}", f"{found:g}", *figures]
        for name, (found, figures) in at_loss.items()
    ]
    (ghosts, real, moving), new = (figures for _, figures in at_loss.values())
    if new.ghosts_removed.part <= ghosts.part:
        warn("at that loss, the new model is no better than the shipped one")
    return (
        f"Held out: {own.frames[held_out]} of {own.frames.sum()} labelled frames, with "
        f"{ghosts.whole} ghosts and {real.whole} real points, of which {moving.whole} move.\n\n"
        f"{table(rows)}\n\n"
    )


def _origin(made: Provenance, points: int, seed: int) -> str:
    texts = dict(made.lines())
    return (
        f"Made by {texts['Made by']}, with seed {seed}. The trees for cells are those of the model "
        f"{texts['Model']}. Those for points were fitted further to {points} moving points of "
        f"{texts['Input']}, and to {own_labels.SIMULATED_DRIVES} simulated drives. "
        f"Settings: {texts['Settings']}."
    )


@contextmanager
def _progress() -> Iterator[recipe.Progress]:
    """A bar for each step on a terminal, and a line for each step anywhere."""
    with ExitStack() as bar:
        step, shown, advance = "", 0, print

        def on_progress(label: str, done: int, total: int) -> None:
            nonlocal step, shown, advance
            if label != step:
                bar.close()
                click.echo(f"{label.capitalize()}: {total}", err=True)
                step, shown, advance = label, 0, bar.enter_context(progress_bar(label, total))
            for _ in range(done - shown):
                advance()
            shown = done

        yield on_progress
