"""`ghost-filter simulate`: a bag to try the filter on."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ghost_filter.cli.console import progress_bar
from ghost_filter.cli.folder_names import check_bag_folder
from ghost_filter.cli.options import output_options, storage_option
from ghost_filter.driver_points.simulated_cloud import (
    LABEL_FIELD,
    TYPICAL_DRIVER,
    driver_cloud,
    labelled_cloud,
)
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import NANOSECONDS, stamp_of
from ghost_filter.messages.path_table import cloud_rows
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.writer import new_bag
from ghost_filter.recordings.events import DEFAULT_FRAME_ID, DEFAULT_PERIOD
from ghost_filter.recordings.provenance import Provenance
from ghost_filter.recordings.safe_output import safe_output
from ghost_filter.settings.layout_file import layout_files, load_layout
from ghost_filter.simulation.drive import SCENE_NAMES, drive
from ghost_filter.simulation.traffic.drive import FIRST_STAMP
from ghost_filter.simulation.traffic.point_drive import PointDrive

_PERIOD = DEFAULT_PERIOD / NANOSECONDS
_SCENE_FOR_POINTS = "motorway"

Frames = Iterator[dict[str, Any]]  # each one's messages, by topic


@click.command()
@click.option("--layout", default="filled_6x8", metavar="PRESET_OR_FILE", help="The antennas.")
@click.option(
    "--points-only",
    is_flag=True,
    help=f"Write a driver's points alone. The scene is then {_SCENE_FOR_POINTS} by default.",
)
@click.option("--scene", type=click.Choice(SCENE_NAMES), default="guardrail", help="The road.")
@click.option("--frames", type=click.IntRange(1, 10**9), default=100, help="At 20 per second.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Another seed, another drive.")
@storage_option
@output_options("The bag's folder.")
def simulate(
    layout: str,
    points_only: bool,
    scene: str,
    frames: int,
    seed: int,
    storage: str,
    output: Path,
    force: bool,
) -> None:
    """Write a bag of a simulated drive.

    It has the cells, the cloud that an ordinary driver would make of them, and the true paths.
    The cloud's field `ghost` holds the labels that `score` and `train` need.
    """
    if points_only:
        scene = _scene_for_points(scene)
        source, choice, settings = _points(scene, frames, seed), [], {}
    else:
        antennas = load_layout(layout)
        source, choice = _cells(antennas, scene, frames, seed), ["--layout", layout]
        settings = {"layout": antennas.name}
    check_bag_folder(output)
    made = {"points_only": points_only, **settings, "scene": scene, "seed": seed}
    with (
        safe_output(output, force=force, inputs=layout_files(layout)) as path,
        new_bag(path, storage) as bag,
        progress_bar(scene, frames) as advance,
    ):
        bag.note_provenance(Provenance("simulate", made).as_json())
        for messages in source:
            for topic, message in messages.items():
                bag.write(f"/radar/{topic}", stamp_of(message.header), message)
            advance()
    click.echo(f"Wrote {frames} frames to {output}. Filter them, or score the filter, with:")
    for command, *rest in (["run", "-o", "filtered"], ["score", "--label-field", LABEL_FIELD]):
        click.echo(f"  {shlex.join(['ghost-filter', command, str(output), *choice, *rest])}")


def _scene_for_points(scene: str) -> str:
    source_of = click.get_current_context().get_parameter_source
    if source_of("layout") is not ParameterSource.DEFAULT:
        raise click.UsageError("points alone have no antennas: leave out --layout")
    return _SCENE_FOR_POINTS if source_of("scene") is ParameterSource.DEFAULT else scene


def _cells(layout: Layout, scene: str, frames: int, seed: int) -> Frames:
    messages = bag_messages()
    for index, (cells, truth) in enumerate(drive(layout, scene, frames, seed, _PERIOD)):
        header = messages.header(FIRST_STAMP + index * DEFAULT_PERIOD, DEFAULT_FRAME_ID)
        yield {
            "cells": messages.cells(header, cells),
            "detections": driver_cloud(messages, header, layout, cells, truth),
            "truth": messages.cloud(header, cloud_rows(truth)[0]),
        }


def _points(scene: str, frames: int, seed: int) -> Frames:
    messages = bag_messages()
    for frame in PointDrive(scene, seed, _PERIOD, TYPICAL_DRIVER).frames(frames):
        header = messages.header(frame.stamp, DEFAULT_FRAME_ID)
        yield {"detections": labelled_cloud(messages, header, frame)}
