"""How `info` prints its findings, and the commands to run next."""

from __future__ import annotations

import shlex
from itertools import count
from pathlib import Path

import click

from ghost_filter.frontend import Waveform
from ghost_filter.recordings import survey


def say(label: str, *lines: str) -> None:
    for place, line in enumerate(lines or ["none"]):
        click.echo(f"{'' if place else label:<16}{line}")


def say_frames(stated: survey.Peek, waveform: Waveform | None, best: survey.Trial | None) -> None:
    frames = best.frames if best else stated.frames
    rate = stated.rate or (best and best.rate)
    if frames and rate:
        say("Frames", f"{frames} at {rate:.3g} Hz, {frames / rate:.1f} s")
    elif frames:
        no_clock = ", with no clock: nothing is remembered from frame to frame"
        say("Frames", f"{frames}{no_clock if frames > 1 else ''}")
    if channels := (best.layout.num_tx, best.layout.num_rx) if best else stated.channels:
        say("Array", "{} TX by {} RX".format(*channels))
    if best:
        say("Cells", f"{best.cells:.0f} per frame, at the start")


def suggest(*words: str) -> None:
    click.echo(f"  {shlex.join(['ghost-filter', *words])}")


def suggest_filtering(words: list[str]) -> None:
    suggest("report", *words, "-o", unused_name("report", ".html"))
    suggest("run", *words, "-o", unused_name("filtered", ""))


def unused_name(stem: str, suffix: str) -> str:
    names = (f"{stem}{f'_{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(name for name in names if not Path(name).exists())
