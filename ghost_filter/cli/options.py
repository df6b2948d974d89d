"""The options that several commands share."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

import click

from ghost_filter.detection.detector import METHODS
from ghost_filter.driver_points.detection_filter import DetectionSettings
from ghost_filter.frontend import load_waveform
from ghost_filter.limits import MAX_THREADS
from ghost_filter.recordings.bags.writer import STORAGES
from ghost_filter.recordings.replay import ALL_FRAMES, ReplaySettings
from ghost_filter.recordings.safe_output import STANDARD_OUTPUT
from ghost_filter.settings.layout_file import load_layout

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


def _frame_range(_: click.Context, __: click.Parameter, text: str) -> range:
    if not (match := re.fullmatch(r"([0-9]{0,15}):([0-9]{0,15})", text.strip())):
        raise click.BadParameter("write START:STOP, as in 100:150, :150 or 100:")
    return range(int(match[1] or 0), int(match[2] or ALL_FRAMES.stop))


def _detection_option(setting: Field[Any]) -> Callable[[Command], Command]:
    """One of the node's `detections.*` parameters."""
    flag = f"--detections-{setting.name.replace('_', '-')}"
    details: dict[str, Any] = {"default": setting.default, "help": setting.metadata["help"]}
    if isinstance(setting.default, bool):
        details["is_flag"] = True
    elif "choices" in setting.metadata:
        details["type"] = click.Choice(list(setting.metadata["choices"]))
    elif isinstance(setting.default, float):
        details["type"] = POSITIVE
    return click.option(flag, setting.name, **details)


def layout_option(*, required: bool) -> Callable[[Command], Command]:
    """The command gets `layout`, for load_layout."""
    what = "Where the antennas are. `ghost-filter presets` lists the presets."
    return click.option("--layout", required=required, metavar="PRESET_OR_FILE", help=what)


# The command gets `waveform` and `topic`, for Recording.
input_options = _together(
    click.option(
        "--waveform", type=PATH, help="Our YAML, or TI's .cfg, .lua or .mmwave.json; for raw input."
    ),
    click.option("--topic", help="The cells or raw frames to read, if a bag has several."),
)
recording_options = _together(layout_option(required=True), input_options)

# The command gets the keyword arguments of Pipeline.
_filter_options = _together(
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

# The command gets the arguments of `replay_settings`.
replay_options = _together(
    recording_options,
    click.option(
        "--frames",
        default=":",
        metavar="START:STOP",
        show_default="all",
        callback=_frame_range,
        help="Only the frames from START, counted from 0, to before STOP.",
    ),
    _filter_options,
    click.option("--detections-topic", help="The driver's own points, if a bag has several."),
    *map(_detection_option, fields(DetectionSettings)),
)


def replay_settings(
    layout: str,
    waveform: Path | None,
    topic: str | None,
    frames: range,
    detections_topic: str | None,
    **options: Any,
) -> ReplaySettings:
    """Reads the files that `replay_options` name."""
    detections = {one.name: options.pop(one.name) for one in fields(DetectionSettings)}
    return ReplaySettings(
        load_layout(layout),
        load_waveform(waveform) if waveform else None,
        topic,
        frames,
        options,
        detections_topic,
        DetectionSettings(**detections),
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

    return _together(
        click.option("-o", "--output", type=PATH, required=required, callback=check, help=what),
        click.option("--force", is_flag=True, help="Replace an output that exists."),
    )
