"""The options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ghost_filter.recordings.bags.writer import STORAGES
from ghost_filter.recordings.safe_output import STANDARD_OUTPUT

Command = Callable[..., Any]

PATH = click.Path(path_type=Path)


class Number(click.ParamType):
    """Unlike click's ranges, it refuses NaN."""

    name = "number"

    def __init__(self, least: str, most: str) -> None:
        self._least, self._most = least, most

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number = click.FLOAT.convert(value, param, ctx)
        if not float(self._least) <= number <= float(self._most):
            self.fail(f"{value} is not between {self._least} and {self._most}", param, ctx)
        return number


POSITIVE = Number("1e-6", "1e6")


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def layout_option(*, required: bool) -> Callable[[Command], Command]:
    """The command gets `layout`, for load_layout."""
    what = "Where the antennas are. `ghost-filter presets` lists the presets."
    return click.option("--layout", required=required, metavar="PRESET_OR_FILE", help=what)


# The command gets `waveform` and `topic`, for Recording.
input_options = together(
    click.option(
        "--waveform", type=PATH, help="Our YAML, or TI's .cfg, .lua or .mmwave.json; for raw input."
    ),
    click.option("--topic", help="The cells or raw frames to read, if a bag has several."),
)
recording_options = together(layout_option(required=True), input_options)

worker_options = together(
    click.option("-j", "--jobs", type=click.IntRange(1), default=1, help="Inputs at a time."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
)


storage_option = click.option(
    "--storage",
    type=click.Choice(STORAGES),
    default=STORAGES[0],
    help="Of the bag that is written. Humble plays sqlite3 without a plugin.",
)


def output_options(
    what: str, *, required: bool = True, dash: bool = False
) -> Callable[[Command], Command]:
    """The command gets `output` and `force`, for safe_output. `dash` allows `-o -`."""

    def check(_: click.Context, __: click.Parameter, output: Path | None) -> Path | None:
        if output == STANDARD_OUTPUT and not dash:
            raise click.BadParameter("this command cannot write to standard output")
        return output

    return together(
        click.option("-o", "--output", type=PATH, required=required, callback=check, help=what),
        click.option("--force", is_flag=True, help="Replace an output that exists."),
    )
