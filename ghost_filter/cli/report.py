"""`ghost-filter report`: see what the filter removes from a recording, and why."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.console import progress_bar, show_warnings, warn
from ghost_filter.cli.options import PATH, filter_options, output_options, recording_options
from ghost_filter.errors import FileError
from ghost_filter.radar import RadarFilter
from ghost_filter.recordings.recording import Recording
from ghost_filter.recordings.safe_output import check_output, safe_output
from ghost_filter.report.digest import Digest
from ghost_filter.report.html_page import report_html
from ghost_filter.settings.layout_file import layout_files, load_layout


def _frame_range(_: click.Context, __: click.Parameter, text: str) -> range:
    if not (match := re.fullmatch(r"([0-9]{0,15}):([0-9]{0,15})", text)):
        raise click.BadParameter("write START:STOP, as in 100:150, :150 or 100:")
    return range(int(match[1] or 0), int(match[2] or 10**15))


@click.command()
@click.argument("source", metavar="INPUT", type=PATH)
@recording_options
@filter_options
@click.option(
    "--frames",
    default=":",
    metavar="START:STOP",
    show_default="all",
    callback=_frame_range,
    help="Only the frames from START, counted from 0, to before STOP.",
)
@output_options("The .html file to write.")
def report(
    source: Path,
    layout: str,
    waveform: Path | None,
    topic: str | None,
    frames: range,
    output: Path,
    force: bool,
    **settings: Any,
) -> None:
    """Filter a recording, and show the result in one HTML file that works offline."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("must end in .html", param_hint="-o")
    inputs = [source, waveform, *layout_files(layout)]
    check_output(output, force=force, inputs=inputs)
    logged: list[str] = []
    with show_warnings(logged.append):
        board = load_layout(layout)
        recording = Recording(source, board, waveform, topic)
        digest = _filter(recording, RadarFilter(board, recording.waveform, **settings), frames)
    for warning in digest.warn(logged):
        warn(warning)
    mirrors = "removed" if settings["remove_mirrors"] else "kept"
    how = f"Method {settings['method']}, Pfa {settings['pfa']:g}, mirror images {mirrors}"
    page = report_html(digest, recording.path.resolve().name, how)
    with safe_output(output, force=force, inputs=inputs) as path:
        path.write_text(page, encoding="utf-8", errors="replace")
    click.echo(f"Wrote {output}")


def _filter(recording: Recording, radar: RadarFilter, frames: range) -> Digest:
    digest = Digest(recording.layout)
    steps = recording.through(
        lambda frame: frame.filtered_by(radar) if frame.index in frames else None
    )
    with progress_bar("Filtering", min(len(recording), frames.stop)) as advance:
        for frame, outcome in steps:
            if frame.index >= frames.stop:
                break
            if outcome:
                digest.add(frame.index, outcome.cells, outcome.result)
                for warning in digest.warn(outcome.warnings):
                    warn(warning)
            advance()
    if digest.frames == 0:
        raise FileError(f"--frames selects none of the {len(recording)} frames of {recording.path}")
    return digest
