"""`ghost-filter calibrate`: per-antenna gains from any recording, or from one of a reflector."""

from __future__ import annotations

import itertools
import json
import logging
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from ghost_filter.calibration import own_echoes, reflector
from ghost_filter.calibration.gains import Calibration
from ghost_filter.calibration.reflector import MAX_FRAMES, Reflector, ReflectorCalibration
from ghost_filter.cells import Cells
from ghost_filter.cli.console import progress_bar, warn
from ghost_filter.cli.options import PATH, POSITIVE, output_options, recording_options
from ghost_filter.layout import UNKNOWN_ERROR, ChannelError, Layout
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.recording import Recording
from ghost_filter.recordings.safe_output import check_output, safe_output
from ghost_filter.settings.calibration_file import calibration_text
from ghost_filter.settings.layout_file import layout_path, load_layout

ANGLE = click.FloatRange(-80, 80)
OTHER_FORMATS = (".pcd", ".ply", ".csv", ".npz", ".npy", ".mat", ".bin", ".png", ".html")

logger = logging.getLogger(__name__)


@click.command()
@click.argument("source", metavar="INPUT", type=PATH)
@recording_options
@click.option("--range", type=POSITIVE, help="Of a reflector, in m. Without it, any echoes serve.")
@click.option("--azimuth-deg", type=ANGLE, default=0.0, help="Of the reflector, leftwards.")
@click.option("--elevation-deg", type=ANGLE, default=0.0, help="Of the reflector, upwards.")
@click.option(
    "--range-tolerance",
    type=POSITIVE,
    default=Reflector.range_tolerance,
    help="The reflector is the strongest still cell within this many m of its range.",
)
@click.option(
    "--mounting-deg",
    type=click.FloatRange(-180, 180),
    default=0.0,
    help="Without --range: how far the radar looks to the left of the direction of travel.",
)
@output_options("The calibration file to write, in YAML.")
def calibrate(
    source: Path,
    layout: str,
    waveform: Path | None,
    topic: str | None,
    range: float | None,
    azimuth_deg: float,
    elevation_deg: float,
    range_tolerance: float,
    mounting_deg: float,
    output: Path,
    force: bool,
) -> None:
    """Measure each antenna's gain and phase on the recording's echoes, or on a reflector."""
    if range is None and (azimuth_deg or elevation_deg):
        raise click.UsageError("--azimuth-deg and --elevation-deg place a reflector: add --range")
    if range is not None and mounting_deg:
        raise click.UsageError("--mounting-deg is for a calibration without --range")
    if output.suffix.lower() in OTHER_FORMATS:
        raise click.BadParameter("a calibration is YAML; end it in .yaml", param_hint="-o")
    layout_file = layout_path(layout)
    inputs = [source, waveform, layout_file]
    check_output(output, force=force, inputs=inputs)
    board = load_layout(layout, calibrated=False)
    recording = Recording(source, board, waveform, topic)
    result: Calibration
    if range is None:
        # Until the array is calibrated, range walk alone can resolve the Doppler ambiguity.
        radar = RadarFilter(replace(board, channel_error=UNKNOWN_ERROR), recording.waveform)
        frames = _cells(recording, radar, step=1 + (len(recording) - 1) // MAX_FRAMES)
        mounting = math.radians(mounting_deg)
        result = own_echoes.calibrate(recording.layout, frames, mounting, recording.waveform)
        findings = _echo_findings(result)
    else:
        frames = _cells(recording, RadarFilter(board, recording.waveform, unfold=False))
        angles = math.radians(azimuth_deg), math.radians(elevation_deg)
        place = Reflector(range, *angles, range_tolerance)
        result = reflector.calibrate(recording.layout, frames, place)
        findings = _reflector_findings(result, azimuth_deg)

    tx, rx = _on_board(result, recording.layout, board)
    for side, used in zip(("TX", "RX"), _in_use(recording.layout, board), strict=True):
        if silent := np.flatnonzero(~used.any(axis=1)).tolist():
            warn(f"{side} {silent}: unused by the waveform, so not calibrated")
    error = result.channel_error
    advice = f"channel_error: {{gain_db: {error.gain_db:g}, phase_deg: {error.phase_deg:g}}}"
    with safe_output(output, force=force, inputs=inputs) as path:
        remarks = [
            "Antenna responses, from ghost-filter calibrate.",
            *findings,
            f"For the layout file: {advice}",
        ]
        path.write_text(calibration_text(tx, rx, board.conjugate, remarks), encoding="utf-8")
    for warning in result.warnings:
        warn(warning)

    is_preset = layout_file != Path(layout).expanduser()
    name = str(output.resolve()) if is_preset else os.path.relpath(output, layout_file.parent)
    click.echo("\n".join(findings))
    click.echo(f"Wrote {output}. Add to {'a copy of ' if is_preset else ''}{layout_file}:\n")
    click.echo(f"calibration: {json.dumps(name, ensure_ascii=False)}\n{advice}")


def _cells(recording: Recording, radar: RadarFilter, step: int = 1) -> Iterator[Cells]:
    """Those of every `step`th frame."""
    wanted = itertools.cycle([True] + [False] * (step - 1))
    made = recording.through(lambda frame: radar.cells_of(frame.data) if next(wanted) else None)
    with progress_bar("Reading", min(len(recording), step * MAX_FRAMES)) as advance:
        for _, found in made:
            advance()
            if found:
                cells, damage = found
                for warning in damage:
                    logger.warning("%s", warning)
                yield cells


def _in_use(driven: Layout, board: Layout) -> list[np.ndarray]:
    """For the TX and the RX, which antenna of the board is which driven one [board, driven]."""
    sides = (board.tx, driven.tx), (board.rx, driven.rx)
    return [(every[:, None] == used).all(axis=-1) for every, used in sides]


def _on_board(result: Calibration, driven: Layout, board: Layout) -> list[np.ndarray]:
    """One response for each TX and each RX of the board, though the waveform leaves some silent."""
    sides = zip(_in_use(driven, board), (result.tx, result.rx), strict=True)
    return [np.where(used.any(axis=1), used @ responses, 1) for used, responses in sides]


def _echo_findings(result: own_echoes.EchoCalibration) -> list[str]:
    ahead = "by the Doppler of static objects" if result.heading_known else "not fixed"
    return [
        f"Calibrated on the echoes of {_frames(result)}. Straight ahead: {ahead}.",
        "Rms antenna error:",
        f"  before  {_rms(result.before)}",
        f"  after   {_on_targets(result)}",
    ]


def _reflector_findings(result: ReflectorCalibration, azimuth_deg: float) -> list[str]:
    place = f"{result.range:.2f} m, {azimuth_deg:g}°"
    return [
        f"Reflector at {place}, in {_frames(result)}. Rms antenna error:",
        f"  before                   {_rms(result.before)}",
        f"  after, on the reflector  {_rms(result.at_reflector)}",
        f"  after, on other targets  {_on_targets(result)}",
    ]


def _on_targets(result: Calibration) -> str:
    if result.on_targets is None:
        return "not measured: no lone, strong target stands in another direction"
    return f"{_rms(result.on_targets.error)} (median of {result.on_targets.targets})"


def _frames(result: Calibration) -> str:
    return f"{result.frames} frame{'s' if result.frames > 1 else ''}"


def _rms(error: ChannelError) -> str:
    return f"{error.gain_db:.2f} dB, {error.phase_deg:.1f}°"
