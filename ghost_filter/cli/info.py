"""`ghost-filter info`: what a recording holds, and what to run on it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.console import warn
from ghost_filter.cli.info_output import say
from ghost_filter.cli.info_points import describe_points
from ghost_filter.cli.info_radar import describe_radar
from ghost_filter.cli.info_results import lines_unless_recording, provenance_lines
from ghost_filter.cli.options import PATH, input_options, layout_option
from ghost_filter.cli.tables import labelled_lines
from ghost_filter.errors import FileError, GhostFilterError
from ghost_filter.messages.conversion import CELLS_TYPE
from ghost_filter.recordings import survey
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.topics import (
    detections_topic,
    driver_topics,
    frames_topic,
    points_topic,
    radar_topics,
)
from ghost_filter.recordings.naming import is_bag, recording_paths
from ghost_filter.recordings.raw.raw_files import RAW_SUFFIXES
from ghost_filter.recordings.recording import Recording
from ghost_filter.settings.layout_file import PRESETS, load_layout


@click.command()
@click.argument("inputs", nargs=-1, required=True, type=PATH, metavar="INPUT...")
@layout_option(required=False)
@input_options
def info(inputs: tuple[Path, ...], **known: Any) -> None:
    """Say what a recording holds, which layouts fit it, and what to run next.

    Layout and waveform files that lie beside INPUT are tried too. Of a result or a model, it says
    what made it.
    """
    paths, failed = recording_paths(inputs), 0
    if len(paths) == 1:
        _describe(paths[0], **known)
        return
    for path in paths:
        try:
            _describe(path, **known)
        except GhostFilterError as error:
            failed += 1
            warn(str(error), "Failed")
        click.echo()
    if failed:
        raise click.ClickException(f"{failed} of {len(paths)} inputs failed")


def _describe(path: Path, layout: str | None, waveform: Path | None, topic: str | None) -> None:
    if not path.exists():
        raise FileError(f"{path} does not exist")
    if lines := lines_unless_recording(path):
        click.echo(labelled_lines(lines))
        return
    if is_bag(path):
        _describe_bag(path, layout, waveform, topic)
        return
    stated, raw = survey.Peek(), path.suffix.lower() in RAW_SUFFIXES
    if raw:
        files = survey.raw_files(path)
        what = f"raw samples, {sum(file.stat().st_size for file in files):,} bytes"
        what += f" in {len(files)} files" if len(files) > 1 else ""
    elif survey.is_calibration_file(path):
        what = "TI's raw samples of a reflector"
    else:
        if path.suffix.lower() not in (".npz", ".mat"):
            Recording(path, load_layout(PRESETS[0]))  # raises the error that says what it reads
        stated, what = survey.peek_at_cell_file(path), "cells"
    _say_recording(path, what)
    describe_radar(path, stated, layout, waveform, raw=raw)


def _describe_bag(path: Path, layout: str | None, waveform: Path | None, asked: str | None) -> None:
    bag = Bag(path)
    _say_recording(path, "a rosbag2")
    width = max(map(len, bag.topics), default=0)
    topics = sorted(bag.topics.items())
    say("Topics", *(f"{name:<{width}} {one.count:>7}  {one.type}" for name, one in topics))
    if not radar_topics(bag) and (clouds := driver_topics(bag)):
        for topic in [points_topic(bag, asked)] if asked else clouds:
            describe_points(bag, topic, named=len(clouds) > 1 or bool(asked))
        return
    radars = [frames_topic(bag, asked, False)] if asked else radar_topics(bag)
    if not radars:
        click.echo("\nIt has no cells and no raw frames, and no driver's points.")
    for topic in radars:
        stated, raw = survey.peek_at_topic(bag, topic), bag.topics[topic].type != CELLS_TYPE
        click.echo()
        say("Radar", f"{topic}: {'raw samples' if raw else 'cells'}, frame id {stated.frame_id!r}")
        if cloud := detections_topic(bag, None, topic):
            say("Driver's cloud", cloud)
        chosen = topic if asked or len(radars) > 1 else None
        describe_radar(path, stated, layout, waveform, raw=raw, topic=chosen)


def _say_recording(path: Path, what: str) -> None:
    say("Recording", f"{path}: {what}")
    if lines := provenance_lines(path):
        click.echo(labelled_lines(lines))
