"""`ghost-filter run`: filter recordings."""

from __future__ import annotations

import time
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.batch import FORMATS, output_paths, run_batch
from ghost_filter.cli.console import progress_bar
from ghost_filter.cli.options import (
    PATH,
    POSITIVE,
    Command,
    filter_options,
    output_options,
    recording_options,
    storage_option,
)
from ghost_filter.cli.summary import summary
from ghost_filter.driver_points.detection_filter import DetectionSettings
from ghost_filter.frontend import load_waveform
from ghost_filter.recordings.bags.writer import check_bag_name
from ghost_filter.recordings.offline import Job, run_job
from ghost_filter.recordings.recording import recording_path
from ghost_filter.recordings.safe_output import check_output
from ghost_filter.settings.layout_file import layout_files, load_layout


def _detection_options(command: Command) -> Command:
    """The node's `detections.*` parameters."""
    for setting in reversed(fields(DetectionSettings)):
        command = click.option(
            f"--detections-{setting.name.replace('_', '-')}",
            setting.name,
            type=POSITIVE,
            default=setting.default,
            help=setting.metadata["help"],
        )(command)
    return command


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
@recording_options
@output_options("A .csv file, a .npz file for the cells, or a folder.")
@filter_options
@click.option("--save-cells", is_flag=True, help="Put the cells in the output bag too.")
@storage_option
@click.option(
    "--format",
    "format_",
    type=click.Choice(list(FORMATS)),
    help="Write one such output for each input, in the folder OUTPUT.  [default: bag]",
)
@click.option("-j", "--jobs", type=click.IntRange(1), default=1, help="Inputs at a time.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--detections-topic", help="The driver's own points, if a bag has several.")
@_detection_options
def run(
    inputs: tuple[Path, ...],
    layout: str,
    waveform: Path | None,
    output: Path,
    format_: str | None,
    jobs: int,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Remove the ghosts from recordings.

    An INPUT is a rosbag2 (folder, .mcap, .db3), cells (.npz, .mat) or raw samples (.npy, .bin).
    With several, OUTPUT is a folder with an output for each, and finished ones are skipped.
    """
    sources = list(dict.fromkeys(map(recording_path, inputs)))
    many = len(inputs) > 1 or format_ is not None
    outputs = output_paths(sources, output, format_ or "bag") if many else [output]
    _check_output(output, format_ or "bag" if many else None, options["save_cells"])
    for one in outputs:
        if one.is_file():
            check_output(one, force=True, inputs=[*layout_files(layout), waveform])

    def take(kind: type) -> dict[str, Any]:
        return {one.name: options.pop(one.name) for one in fields(kind) if one.name in options}

    shared: dict[str, Any] = take(Job) | {
        "layout": load_layout(layout),
        "waveform": load_waveform(waveform) if waveform else None,
        "detections": DetectionSettings(**take(DetectionSettings)),
        "pipeline": options,
    }
    work = [Job(*paths, **shared) for paths in zip(sources, outputs, strict=True)]
    if many or scheduler:
        run_batch(work, jobs, scheduler)
        return
    start = time.monotonic()
    with progress_bar(sources[0].name) as advance:
        counts = run_job(work[0], advance)
    click.echo(f"{summary(counts)}\nWrote {output} in {time.monotonic() - start:.1f} s")


def _check_output(output: Path, format_: str | None, save_cells: bool) -> None:
    if format_ is None:
        format_ = {".csv": "csv", ".npz": "npz"}.get(output.suffix.lower(), "bag")
        if format_ == "bag":
            check_bag_name(output)
    if save_cells and format_ == "csv":
        raise click.UsageError("CSV cannot hold cells: write a bag, or a .npz file")
