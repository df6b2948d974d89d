"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ghost_filter.detection.detector import METHODS
from ghost_filter.limits import MAX_THREADS
from ghost_filter.recordings.bags.writer import STORAGES

Command = Callable[..., Any]

PATH = click.Path(path_type=Path)


class _Positive(click.ParamType):
    """Unlike click's ranges, it refuses NaN."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number = click.FLOAT.convert(value, param, ctx)
        if not 1e-6 <= number <= 1e6:
            self.fail(f"{value} is not between 1e-6 and 1e6", param, ctx)
        return number


POSITIVE = _Positive()


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


# The command gets `layout` (for load_layout), `waveform` and `topic` (for Recording).
recording_options = _together(
    click.option(
        "--layout", required=True, metavar="PRESET_OR_FILE", help="Where the antennas are."
    ),
    click.option("--waveform", type=PATH, help="Our YAML or a TI .cfg file; for raw input."),
    click.option("--topic", help="The cells or raw frames to read, if a bag has several."),
)

# The command gets the keyword arguments of Pipeline.
filter_options = _together(
    click.option(
        "--method",
        type=click.Choice(METHODS, case_sensitive=False),
        default=METHODS[0],
        help="The paper's methods, cscd and omp, need a perfect array.",
    ),
    click.option(
        "--pfa",
        type=click.FloatRange(0, 1, min_open=True, max_open=True),
        default=1e-3,
        help="How often a cell without a ghost may be flagged.",
    ),
    click.option(
        "--remove-mirrors/--keep-mirrors",
        default=True,
        help="Remove the image behind a wall too.",
    ),
    click.option(
        "--memory/--no-memory",
        default=True,
        help="Remember our motion, walls and targets between frames that have a clock.",
    ),
    click.option(
        "--range-resolution", type=POSITIVE, help="A range bin in m, if the input does not say."
    ),
    click.option(
        "--velocity-resolution",
        type=POSITIVE,
        help="A Doppler bin in m/s, if the input does not say.",
    ),
    click.option(
        "--threads",
        type=click.IntRange(1, MAX_THREADS),
        default=1,
        help="Spread each frame over this many cores.",
    ),
)


storage_option = click.option(
    "--storage",
    type=click.Choice(STORAGES),
    default=STORAGES[0],
    help="Of the bag that is written. Humble plays sqlite3 without a plugin.",
)


def output_options(what: str, *, required: bool = True) -> Callable[[Command], Command]:
    """The command gets `output` and `force`, for safe_output."""
    return _together(
        click.option("-o", "--output", type=PATH, required=required, help=what),
        click.option("--force", is_flag=True, help="Replace an output that exists."),
    )
