"""`ghost-filter info`: what a recording holds, and what to run on it."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from contextlib import AbstractContextManager
from itertools import count
from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.console import show_warnings, warn
from ghost_filter.cli.info_points import point_lines
from ghost_filter.cli.info_results import lines_unless_recording, provenance_lines
from ghost_filter.cli.options import PATH, input_options, layout_option
from ghost_filter.cli.tables import labelled_lines
from ghost_filter.errors import FileError, GhostFilterError
from ghost_filter.frontend import Waveform, load_waveform
from ghost_filter.messages.conversion import CELLS_TYPE
from ghost_filter.recordings import survey
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.topics import (
    detections_topic,
    driver_topics,
    frames_topic,
    odometry_topics,
    points_topic,
    radar_topics,
)
from ghost_filter.recordings.raw.raw_files import RAW_SUFFIXES
from ghost_filter.recordings.recording import Recording, is_bag, recording_paths
from ghost_filter.settings.layout_file import PRESETS, load_layout

_POOR_FIT = 0.7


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
    _describe_radar(path, stated, layout, waveform, raw=raw)


def _describe_bag(path: Path, layout: str | None, waveform: Path | None, asked: str | None) -> None:
    bag = Bag(path)
    _say_recording(path, "a rosbag2")
    width = max(map(len, bag.topics), default=0)
    topics = sorted(bag.topics.items())
    _say("Topics", *(f"{name:<{width}} {one.count:>7}  {one.type}" for name, one in topics))
    if not radar_topics(bag) and (clouds := driver_topics(bag)):
        for topic in [points_topic(bag, asked)] if asked else clouds:
            _describe_points(bag, topic, named=len(clouds) > 1 or bool(asked))
        return
    radars = [frames_topic(bag, asked, False)] if asked else radar_topics(bag)
    if not radars:
        click.echo("\nIt has no cells and no raw frames, and no driver's points.")
    for topic in radars:
        stated, raw = survey.peek_at_topic(bag, topic), bag.topics[topic].type != CELLS_TYPE
        click.echo()
        _say("Radar", f"{topic}: {'raw samples' if raw else 'cells'}, frame id {stated.frame_id!r}")
        if cloud := detections_topic(bag, None, topic):
            _say("Driver's cloud", cloud)
        chosen = topic if asked or len(radars) > 1 else None
        _describe_radar(path, stated, layout, waveform, raw=raw, topic=chosen)


def _describe_points(bag: Bag, topic: str, *, named: bool) -> None:
    stated = survey.peek_at_topic(bag, topic)
    click.echo()
    _say("Radar", f"{topic}: points alone, frame id {stated.frame_id!r}")
    _say_frames(stated, None, None)
    for label, line in point_lines(bag, topic):
        _say(label, line)
    if odometry := odometry_topics(bag):
        _say("Odometry", *odometry, "to use it, add --odometry-topic TOPIC --mount X,Y,YAW_DEG")
    words = [str(bag.path), "--points-only", *(["--detections-topic", topic] if named else [])]
    click.echo("\nNext:")
    _suggest_filtering(words)


def _describe_radar(
    path: Path,
    stated: survey.Peek,
    layout: str | None,
    waveform_file: Path | None,
    *,
    raw: bool,
    topic: str | None = None,
) -> None:
    with _quietly():
        found = survey.files_beside(path, load_waveform) if raw and not waveform_file else []
    if len(found) == 1:
        (waveform_file,) = found
    waveform = load_waveform(waveform_file) if waveform_file else None
    words = [str(path), *(["--topic", topic] if topic else [])]
    if raw and not waveform:
        _say_frames(stated, None, None)
        click.echo("\nRaw samples need the TI .cfg file that the radar ran, or a waveform in YAML:")
        for file in found or [Path("RADAR.cfg")]:
            _suggest("info", *words, "--waveform", str(file))
        return
    if waveform:
        words += ["--waveform", str(waveform_file)]
        _say("Waveform", str(waveform_file), *_waveform_lines(waveform))

    if layout:
        trials = [survey.try_layout(path, layout, waveform, topic)]
    else:
        with _quietly():
            names = [*map(str, survey.files_beside(path, load_layout))]
            names += survey.likely_presets(path, waveform)
            trials = survey.try_layouts(path, names, waveform, topic, stated)
        if trials:
            survey.try_layout(path, trials[0].name, waveform, topic)  # for its warnings
    best = trials[0] if trials else None
    _say_frames(stated, waveform, best)
    _say("Layouts", *_fit_lines(trials))
    _suggest_next([*words, "--layout", best.name if best else "LAYOUT.yaml"], best)


def _suggest_next(words: list[str], best: survey.Trial | None) -> None:
    if best is None:
        click.echo("\nWrite the antennas' positions in a layout file (docs/layout.md). Then:")
    elif best.explained is not None and best.explained < _POOR_FIT:
        click.echo("\nNone fits well. If the first is this radar's, calibrate it:")
        _suggest("calibrate", *words, "-o", _unused("calibration", ".yaml"))
        click.echo("Then, with the calibrated layout:")
    else:
        click.echo("\nNext:")
    _suggest_filtering(words)


def _suggest_filtering(words: list[str]) -> None:
    _suggest("report", *words, "-o", _unused("report", ".html"))
    _suggest("run", *words, "-o", _unused("filtered", ""))


def _say_recording(path: Path, what: str) -> None:
    _say("Recording", f"{path}: {what}")
    if lines := provenance_lines(path):
        click.echo(labelled_lines(lines))


def _say_frames(stated: survey.Peek, waveform: Waveform | None, best: survey.Trial | None) -> None:
    frames = best.frames if best else stated.frames
    rate = stated.rate or (best and best.rate)
    if frames and rate:
        _say("Frames", f"{frames} at {rate:.3g} Hz, {frames / rate:.1f} s")
    elif frames:
        no_clock = ", with no clock: nothing is remembered from frame to frame"
        _say("Frames", f"{frames}{no_clock if frames > 1 else ''}")
    if channels := (best.layout.num_tx, best.layout.num_rx) if best else stated.channels:
        _say("Array", "{} TX by {} RX".format(*channels))
    if best:
        _say("Cells", f"{best.cells:.0f} per frame, at the start")


def _waveform_lines(waveform: Waveform) -> Iterator[str]:
    yield (
        f"{waveform.centre_frequency / 1e9:.1f} GHz, "
        f"{waveform.loops} loops, {waveform.samples} samples per chirp"
    )
    yield (
        f"bins of {waveform.range_resolution:.3g} m and {waveform.velocity_resolution:.3g} m/s; "
        f"Doppler is unambiguous to {waveform.unambiguous_velocity:.3g} m/s"
    )


def _fit_lines(trials: list[survey.Trial]) -> Iterator[str]:
    if not trials:
        yield "no preset has these antennas"
    for trial in trials:
        line = trial.name.ljust(max(len(one.name) for one in trials))
        if trial.explained is not None:
            line += f"  explains {trial.explained:.0%} of a strong echo"
        yield line + (", with some antennas unused" if trial.used < 1 else "")


def _quietly() -> AbstractContextManager[None]:
    """Files and layouts that are only tried may not be this radar's, nor their warnings."""
    return show_warnings(lambda warning: None)


def _unused(stem: str, suffix: str) -> str:
    names = (f"{stem}{f'_{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(name for name in names if not Path(name).exists())


def _say(label: str, *lines: str) -> None:
    for place, line in enumerate(lines or ["none"]):
        click.echo(f"{'' if place else label:<16}{line}")


def _suggest(*words: str) -> None:
    click.echo(f"  {shlex.join(['ghost-filter', *words])}")
