"""`ghost-filter score`: what the filter removes of labelled points, and what that costs."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.filter_options import replay_options
from ghost_filter.cli.labelled_bags import (
    DEFAULT_LOSS,
    LABEL_HELP,
    SHARE,
    labelled_bags,
    read_each,
    warn_of_gaps,
)
from ghost_filter.cli.options import PATH, worker_options
from ghost_filter.cli.score_forms import HEADINGS, as_dict, as_text, save_curve
from ghost_filter.cli.tables import labelled_lines, percent
from ghost_filter.evaluation.point_score import Figures
from ghost_filter.recordings.labelled import BagScore, score_bag
from ghost_filter.recordings.provenance import Provenance
from ghost_filter.recordings.safe_output import STANDARD_OUTPUT, check_output, safe_output

_PICTURES = (".png", ".svg", ".pdf")


class _LimitMissedError(click.ClickException):
    exit_code = 3  # so that a CI job can tell it from a fault


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="BAG...")
@click.option("--label-field", required=True, metavar="NAME", help=LABEL_HELP)
@click.option(
    "--loss",
    type=SHARE,
    default=DEFAULT_LOSS,
    help="Name the threshold that loses this share of the real points.",
)
@click.option("--plot", type=PATH, help="Draw the curve in this .png, .svg or .pdf file.")
@click.option("--json", "json_", type=PATH, help="Write all figures here; - for standard output.")
@click.option("--force", is_flag=True, help="Replace an output that exists.")
@click.option("--min-removed", type=SHARE, help="Fail if fewer of the ghosts are removed.")
@click.option("--max-lost", type=SHARE, help="Fail if more of the real points are lost.")
@click.option("--max-moving-lost", type=SHARE, help="The same, of the real points that move.")
@replay_options
@worker_options
def score(
    inputs: tuple[Path, ...],
    label_field: str,
    loss: float,
    plot: Path | None,
    json_: Path | None,
    force: bool,
    min_removed: float | None,
    max_lost: float | None,
    max_moving_lost: float | None,
    jobs: int,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Count the ghosts removed and the real points lost, in bags whose points carry labels.

    With --layout, a driver's points get the verdicts of their cells. Without it, they are judged
    alone. The exit status is 3 if a limit is missed.
    """
    if plot and plot.suffix.lower() not in _PICTURES:
        raise click.BadParameter(f"must end in {', '.join(_PICTURES)}", param_hint="--plot")
    if plot and json_ and plot.resolve() == json_.resolve():
        raise click.UsageError("--plot and --json name the same file")
    bags, protected = labelled_bags(inputs, label_field, options)
    piped = json_ == STANDARD_OUTPUT
    for output in filter(None, (plot, None if piped else json_)):
        check_output(output, force=force, inputs=protected)

    total = sum(read_each(score_bag, bags, jobs, scheduler), BagScore())
    warn_of_gaps(total.counts)
    settings, alone = bags[0].settings, not total.counts["frames with cells"]
    made = Provenance.of_replay("score", [bag.path for bag in bags], settings, alone)
    made = replace(made, settings={"label_field": label_field, **made.settings})
    threshold = settings.pipeline["max_ghost_probability"]
    missed = _missed(total.score.in_all(), (min_removed, max_lost, max_moving_lost))

    lines = [*made.lines(), ("Read", _what_was_read(total, alone))]
    click.echo(f"{labelled_lines(lines)}\n\n{as_text(total.score, threshold, loss)}", err=piped)
    if json_:
        counts = {name.replace(" ", "_"): n for name, n in sorted(total.counts.items())}
        head = {"provenance": made.as_dict(), "counts": counts, "limits_missed": missed}
        text = json.dumps(head | as_dict(total.score, loss), indent=1)
        if piped:
            click.echo(text)
        else:
            with safe_output(json_, force=force, inputs=protected) as path:
                path.write_text(text + "\n")
    if plot:
        note = labelled_lines(("", f"{label}: {text}") for label, text in made.lines()[:3])
        with safe_output(plot, force=force, inputs=protected) as path:
            save_curve(total.score, threshold, loss, note, path)
    if missed:
        raise _LimitMissedError("; ".join(missed))


def _what_was_read(total: BagScore, alone: bool) -> str:
    counts = total.counts
    text = f"{counts['frames']} frames, {counts['labelled points']} labelled points"
    if unknown := counts["points without label"]:
        text += f" and {unknown} without a label"
    return f"{text}, judged {'alone' if alone else 'by their cells'}"


def _missed(figures: Figures, limits: tuple[float | None, ...]) -> list[str]:
    """A limit on points of which there are none is missed too: nothing shows that it holds."""
    missed = []
    for name, share, limit, sign in zip(HEADINGS, figures, limits, (-1, 1, 1), strict=True):
        if limit is None:
            continue
        if share.value is None:
            missed.append(f"{name}: no such points are labelled")
        elif sign * (share.value - limit) > 1e-12:
            side = "over" if sign > 0 else "under"
            missed.append(f"{name}: {percent(share.value)} is {side} the limit of {percent(limit)}")
    return missed
