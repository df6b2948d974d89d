"""`ghost-filter report`: see what the filter removes from a recording, and why."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.console import progress_bar, show_warnings, warn
from ghost_filter.cli.filter_options import all_options, replay_options, replay_settings
from ghost_filter.cli.options import PATH, output_options
from ghost_filter.judge import Judge
from ghost_filter.layout import Layout
from ghost_filter.recordings.naming import recording_files
from ghost_filter.recordings.offline import MissingLayoutError, open_recording
from ghost_filter.recordings.point_recording import PointRecording
from ghost_filter.recordings.provenance import Provenance
from ghost_filter.recordings.replay import Replayer
from ghost_filter.recordings.safe_output import check_output, safe_output
from ghost_filter.report.digest import Digest


@click.command()
@click.argument("source", metavar="INPUT", type=PATH)
@output_options("The .html file to write.")
@replay_options
def report(source: Path, output: Path, force: bool, **options: Any) -> None:
    """Filter a recording, and show the result in one HTML file that works offline."""
    from ghost_filter.report.html_page import report_html  # slow to import

    if output.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter("must end in .html", param_hint="-o")
    options, settings_files = all_options(options)
    inputs = [*recording_files(source), *settings_files]
    check_output(output, force=force, inputs=inputs)
    warnings: list[str] = []

    def note(warning: str) -> None:
        warnings.append(warning)
        warn(warning)

    with show_warnings(note), progress_bar("Filtering") as advance:
        settings = replay_settings(**options)
        try:
            recording = open_recording(source, settings)
        except MissingLayoutError as error:
            raise click.UsageError(str(error)) from error
        judge = Judge(options["max_ghost_probability"], options["model"])
        if isinstance(recording, PointRecording):
            digest = Digest(None, judge)
            counts, first_stamp = recording.run(digest, advance), recording.first_stamp
        else:
            digest = Digest(recording.layout, judge if options["remove_mirrors"] else None)
            replayer = Replayer(recording, settings, digest, digest.write_detections)
            counts, first_stamp = replayer.run(advance), replayer.first_stamp
    origin = Provenance.of_replay("report", [recording.path], settings, digest.layout is None)
    page = report_html(
        digest.page_data(first_stamp),
        digest.layout,
        counts,
        [warning.removeprefix(f"{recording.path}: ") for warning in warnings],
        title=recording.path.resolve().name,
        settings=_describe(digest.layout, options),
        origin=dict(origin.lines()),
    )
    with safe_output(output, force=force, inputs=inputs) as path:
        path.write_text(page, encoding="utf-8", errors="replace")
    click.echo(f"Wrote {output}")


def _describe(layout: Layout | None, options: dict[str, Any]) -> str:
    parts = ["points alone"]
    if layout:
        parts = [
            f"{layout.num_tx} TX by {layout.num_rx} RX ({layout.name})",
            f"method {options['method']}",
            f"Pfa {options['pfa']:g}",
            *["mirror images kept"] * (not options["remove_mirrors"]),
        ]
    parts.append(f"ghost probability up to {options['max_ghost_probability']:g}")
    if not options["memory"]:
        parts.append("no memory")
    return ", ".join(parts)
