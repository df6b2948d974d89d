"""`ghost-filter calibrate`: per-antenna gains from a recording of a reflector."""

from __future__ import annotations

import json
import logging
import math
import os
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

from ghost_filter.calibration.reflector import MAX_FRAMES, Calibration, Reflector
from ghost_filter.calibration.reflector import calibrate as calibrate_on
from ghost_filter.cells import Cells
from ghost_filter.cli.console import progress_bar, warn
from ghost_filter.cli.options import PATH, POSITIVE, output_options, recording_options
from ghost_filter.layout import ChannelError
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.recording import Recording
from ghost_filter.recordings.safe_output import check_output, safe_output
from ghost_filter.settings.calibration_file import calibration_text
from ghost_filter.settings.layout_file import layout_path, load_layout

ANGLE = click.FloatRange(-80, 80)

logger = logging.getLogger(__name__)


@click.command()
@click.argument("source", metavar="INPUT", type=PATH)
@recording_options
@click.option("--range", type=POSITIVE, required=True, help="Of the reflector, in m.")
@click.option("--azimuth-deg", type=ANGLE, default=0.0, help="Positive to the left.")
@click.option("--elevation-deg", type=ANGLE, default=0.0, help="Positive upwards.")
@click.option(
    "--range-tolerance",
    type=POSITIVE,
    default=Reflector.range_tolerance,
    help="The reflector is the strongest still cell within this many m of its range.",
)
@output_options("The calibration file to write, in YAML.")
def calibrate(
    source: Path,
    layout: str,
    waveform: Path | None,
    topic: str | None,
    range: float,
    azimuth_deg: float,
    elevation_deg: float,
    range_tolerance: float,
    output: Path,
    force: bool,
) -> None:
    """Measure each antenna's gain and phase on a reflector that stands still."""
    layout_file = layout_path(layout)
    inputs = [source, waveform, layout_file]
    check_output(output, force=force, inputs=inputs)
    board = load_layout(layout, calibrated=False)
    recording = Recording(source, board, waveform, topic)
    # Until the array is calibrated, it cannot tell the velocity folds apart.
    radar = RadarFilter(board, recording.waveform, unfold=False)
    angles = math.radians(azimuth_deg), math.radians(elevation_deg)
    driven = recording.layout
    result = calibrate_on(
        driven, _cells(recording, radar), Reflector(range, *angles, range_tolerance)
    )

    findings = _findings(result, azimuth_deg)
    tx = _on_board(result.tx, driven.tx, board.tx, "TX")
    rx = _on_board(result.rx, driven.rx, board.rx, "RX")
    error = result.channel_error
    advice = f"channel_error: {{gain_db: {error.gain_db:g}, phase_deg: {error.phase_deg:g}}}"
    with safe_output(output, force=force, inputs=inputs) as path:
        remarks = [*findings, f"For the layout file: {advice}"]
        path.write_text(calibration_text(tx, rx, board.conjugate, remarks), encoding="utf-8")
    for warning in result.warnings:
        warn(warning)

    is_preset = layout_file != Path(layout).expanduser()
    name = str(output.resolve()) if is_preset else os.path.relpath(output, layout_file.parent)
    click.echo("\n".join(findings))
    click.echo(f"Wrote {output}. Add to {'a copy of ' if is_preset else ''}{layout_file}:\n")
    click.echo(f"calibration: {json.dumps(name, ensure_ascii=False)}\n{advice}")


def _cells(recording: Recording, radar: RadarFilter) -> Iterator[Cells]:
    with progress_bar("Reading", min(len(recording), MAX_FRAMES)) as advance:
        for _, (cells, damage) in recording.through(lambda frame: radar.cells_of(frame.data)):
            for warning in damage:
                logger.warning("%s", warning)
            advance()
            yield cells


def _on_board(
    responses: np.ndarray, driven: np.ndarray, board: np.ndarray, side: str
) -> np.ndarray:
    """One response for each antenna of the layout, though the waveform may leave some silent."""
    used = (board[:, None] == driven).all(axis=-1)
    silent = ~used.any(axis=1)
    if silent.any():
        warn(f"{side} {np.flatnonzero(silent).tolist()}: unused by the waveform, so not calibrated")
    return np.where(silent, 1, used @ responses)


def _findings(result: Calibration, azimuth_deg: float) -> list[str]:
    def rms(error: ChannelError) -> str:
        return f"{error.gain_db:.2f} dB, {error.phase_deg:.1f}°"

    elsewhere = "not measured: no lone, strong target stands in another direction"
    if result.elsewhere:
        elsewhere = f"{rms(result.elsewhere)} (median of {result.targets_elsewhere} cells)"
    frames = f"{result.frames} frame{'s' if result.frames > 1 else ''}"
    return [
        f"Reflector at {result.range:.2f} m, {azimuth_deg:g}°, in {frames}. Rms antenna error:",
        f"  before                   {rms(result.before)}",
        f"  after, on the reflector  {rms(result.at_reflector)}",
        f"  after, on other targets  {elsewhere}",
    ]
