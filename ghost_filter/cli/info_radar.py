"""What `info` says of cells and raw samples: the waveform, and the layouts that fit."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path

import click

from ghost_filter.cli.console import show_warnings
from ghost_filter.cli.info_output import say, say_frames, suggest, suggest_filtering, unused_name
from ghost_filter.frontend import Waveform, load_waveform
from ghost_filter.recordings import survey
from ghost_filter.settings.layout_file import load_layout

_POOR_FIT = 0.7


def describe_radar(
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
        say_frames(stated, None, None)
        click.echo("\nRaw samples need the TI .cfg file that the radar ran, or a waveform in YAML:")
        for file in found or [Path("RADAR.cfg")]:
            suggest("info", *words, "--waveform", str(file))
        return
    if waveform:
        words += ["--waveform", str(waveform_file)]
        say("Waveform", str(waveform_file), *_waveform_lines(waveform))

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
    say_frames(stated, waveform, best)
    say("Layouts", *_fit_lines(trials))
    _suggest_next([*words, "--layout", best.name if best else "LAYOUT.yaml"], best)


def _suggest_next(words: list[str], best: survey.Trial | None) -> None:
    if best is None:
        click.echo("\nWrite the antennas' positions in a layout file (docs/layout.md). Then:")
    elif best.explained is not None and best.explained < _POOR_FIT:
        click.echo("\nNone fits well. If the first is this radar's, calibrate it:")
        suggest("calibrate", *words, "-o", unused_name("calibration", ".yaml"))
        click.echo("Then, with the calibrated layout:")
    else:
        click.echo("\nNext:")
    suggest_filtering(words)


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
