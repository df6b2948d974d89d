"""`ghost-filter run`: filter recordings."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.batch import FORMATS, output_paths, run_batch
from ghost_filter.cli.console import progress_bar
from ghost_filter.cli.filter_options import all_options, replay_options, replay_settings
from ghost_filter.cli.folder_names import check_bag_folder, warn_if_like_a_file
from ghost_filter.cli.options import PATH, output_options, storage_option, worker_options
from ghost_filter.cli.summary import summary
from ghost_filter.cli.tables import labelled_lines
from ghost_filter.recordings.naming import is_bag, recording_paths
from ghost_filter.recordings.offline import Job, MissingLayoutError, run_job
from ghost_filter.recordings.provenance import Provenance
from ghost_filter.recordings.safe_output import STANDARD_OUTPUT, check_output


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
@output_options(
    "A bag's folder, a .csv file, a .npz file for the cells, or - for CSV on standard output.",
    dash=True,
)
@replay_options
@click.option("--save-cells", is_flag=True, help="Put the cells in the output bag too.")
@storage_option
@click.option(
    "--format",
    "format_",
    type=click.Choice(list(FORMATS)),
    help="Write one such output for each input, in the folder OUTPUT.  [default: bag]",
)
@worker_options
def run(
    inputs: tuple[Path, ...],
    output: Path,
    force: bool,
    save_cells: bool,
    storage: str,
    format_: str | None,
    jobs: int,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Remove the ghosts from recordings.

    An INPUT is a rosbag2 (folder, .mcap, .db3), cells (.npz, .mat) or raw samples (.npy, .bin).
    A bag may hold a driver's points alone. With several inputs, OUTPUT is a folder with an output
    for each, and finished ones are skipped.
    """
    sources = recording_paths(inputs)
    piped = output == STANDARD_OUTPUT
    if piped and (len(sources) > 1 or scheduler or format_ not in (None, "csv")):
        raise click.UsageError("-o - writes the CSV of one input, filtered on this machine")
    # The parts of one capture, as in `run *.bin -o out.csv`, are one input.
    one_file = len(sources) == 1 and output.suffix.lower() in (".csv", ".npz")
    many = not piped and ((len(inputs) > 1 and not one_file) or format_ is not None)
    format_ = format_ or ("bag" if many else _format_of(output))
    if save_cells and format_ == "csv":
        raise click.UsageError("CSV cannot hold cells: write a bag, or a .npz file")
    new_folder = many and output.suffix.lower() not in (".csv", ".npz") and not output.exists()
    if new_folder and warn_if_like_a_file(output):
        output.mkdir(parents=True)
    outputs = output_paths(sources, output, format_) if many else [output]
    options, settings_files = all_options(options)
    if not (options["layout"] or options["points_only"] or any(map(_may_hold_points, sources))):
        raise click.UsageError("Missing option '--layout'.")
    for one in outputs:
        if one.is_file():
            check_output(one, force=True, inputs=settings_files)

    settings = replay_settings(**options)
    work = [
        Job(source, target, settings, storage, save_cells, force)
        for source, target in zip(sources, outputs, strict=True)
    ]
    if many or scheduler:
        run_batch(work, jobs, scheduler)
        return
    start = time.monotonic()
    with progress_bar(sources[0].name, hidden=piped and sys.stdout.isatty()) as advance:
        try:
            counts = run_job(work[0], advance, _say_provenance if piped else None)
        except MissingLayoutError as error:
            raise click.UsageError(str(error)) from error
    click.echo(summary(counts), err=piped)
    if not piped:
        click.echo(f"Wrote {output} in {time.monotonic() - start:.1f} s")


def _say_provenance(output: Path, made: Provenance) -> None:
    """A pipe has no place for it."""
    click.echo(labelled_lines(made.lines()), err=True)


def _may_hold_points(source: Path) -> bool:
    return is_bag(source) or not source.exists()


def _format_of(output: Path) -> str:
    if output == STANDARD_OUTPUT:
        return "csv"
    if output.suffix.lower() in (".csv", ".npz"):
        return output.suffix.lower()[1:]
    check_bag_folder(output, ", for a bag, or a .csv or .npz file")
    return "bag"
