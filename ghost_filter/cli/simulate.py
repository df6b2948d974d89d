"""`ghost-filter simulate`: a bag to try the filter on."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from ghost_filter.cli.console import progress_bar
from ghost_filter.cli.folder_names import check_bag_folder
from ghost_filter.cli.options import output_options, storage_option
from ghost_filter.driver_points.simulated_cloud import driver_cloud
from ghost_filter.messages.conversion import NANOSECONDS
from ghost_filter.messages.path_table import cloud_rows
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.writer import new_bag
from ghost_filter.recordings.events import DEFAULT_FRAME_ID, DEFAULT_PERIOD
from ghost_filter.recordings.safe_output import safe_output
from ghost_filter.settings.layout_file import layout_files, load_layout
from ghost_filter.simulation.drive import SCENE_NAMES, drive

_START = NANOSECONDS  # ROS tools take a stamp of zero for none


@click.command()
@click.option("--layout", default="filled_6x8", metavar="PRESET_OR_FILE", help="The antennas.")
@click.option("--scene", type=click.Choice(SCENE_NAMES), default="guardrail", help="The road.")
@click.option("--frames", type=click.IntRange(1, 10**9), default=100, help="At 20 a second.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Another seed, another drive.")
@storage_option
@output_options("The bag's folder.")
def simulate(
    layout: str, scene: str, frames: int, seed: int, storage: str, output: Path, force: bool
) -> None:
    """Write a bag of a simulated drive.

    It has the cells, the cloud that an ordinary driver would make of them, and the true paths.
    """
    antennas, messages = load_layout(layout), bag_messages()
    check_bag_folder(output)
    with (
        safe_output(output, force=force, inputs=layout_files(layout)) as path,
        new_bag(path, storage) as bag,
        progress_bar(scene, frames) as advance,
    ):
        period = DEFAULT_PERIOD / NANOSECONDS
        for index, (cells, truth) in enumerate(drive(antennas, scene, frames, seed, period)):
            stamp = _START + index * DEFAULT_PERIOD
            header = messages.header(stamp, DEFAULT_FRAME_ID)
            bag.write("/radar/cells", stamp, messages.cells(header, cells))
            bag.write("/radar/detections", stamp, driver_cloud(messages, header, antennas, cells))
            bag.write("/radar/truth", stamp, messages.cloud(header, cloud_rows(truth)[0]))
            advance()
    command = ["ghost-filter", "run", str(output), "--layout", layout, "-o", "filtered"]
    click.echo(f"Wrote {frames} frames to {output}. Filter them with:\n  {shlex.join(command)}")
