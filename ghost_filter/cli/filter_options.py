"""The options that set up the filter, and the settings that they give."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

import click

from ghost_filter.cli.console import warn
from ghost_filter.cli.options import (
    PATH,
    POSITIVE,
    Command,
    Number,
    input_options,
    layout_option,
    together,
)
from ghost_filter.cli.params_file import with_params_file
from ghost_filter.detection.detector import METHODS
from ghost_filter.driver_points.settings import DetectionSettings
from ghost_filter.errors import ConfigError
from ghost_filter.frontend import load_waveform
from ghost_filter.judge import MAX_GHOST_PROBABILITY
from ghost_filter.limits import MAX_THREADS
from ghost_filter.messages.odometry_feed import Mount
from ghost_filter.point_filter import PointFilter
from ghost_filter.recordings.replay_settings import ALL_FRAMES, ReplaySettings
from ghost_filter.settings.layout_file import layout_files, load_layout

_HIGHEST_PFA = 0.5  # that the node takes


class _Mount(click.ParamType):
    name = "X,Y,YAW_DEG"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Mount:
        try:
            return Mount.parse(value)
        except ConfigError as error:
            self.fail(str(error), param, ctx)


def _frame_range(_: click.Context, __: click.Parameter, text: str) -> range:
    if not (match := re.fullmatch(r"([0-9]{0,15}):([0-9]{0,15})", text.strip())):
        raise click.BadParameter("write START:STOP, as in 100:150, :150 or 100:")
    return range(int(match[1] or 0), int(match[2] or ALL_FRAMES.stop))


def _detection_option(setting: Field[Any]) -> Callable[[Command], Command]:
    """One of the node's `detections.*` parameters."""
    flag = f"--detections-{setting.name.replace('_', '-')}"
    details: dict[str, Any] = {"default": setting.default, "help": setting.metadata["help"]}
    if setting.metadata.get("choices"):
        details["type"] = click.Choice(setting.metadata["choices"])
    elif isinstance(setting.default, float):
        details["type"] = POSITIVE if setting.default else Number("0", "1e6")
    return click.option(flag, setting.name, **details)


_cell_options = together(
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

# Those of the `replay_options` that points alone need, but for the model.
point_options = together(
    click.option("--params-file", type=PATH, help="The node's YAML file. Options win over it."),
    click.option(
        "--frames",
        default=":",
        metavar="START:STOP",
        show_default="all",
        callback=_frame_range,
        help="Only the frames from START, counted from 0, to before STOP.",
    ),
    click.option(
        "--max-ghost-probability",
        type=Number("0", "1"),
        default=MAX_GHOST_PROBABILITY,
        help="A point goes if its probability of being a ghost is higher.",
    ),
    click.option(
        "--memory/--no-memory",
        default=True,
        help="Remember our motion, walls and targets between frames that have a clock.",
    ),
    click.option("--detections-topic", help="The driver's own points, if a bag has several."),
    click.option("--odometry-topic", help="The vehicle's Odometry or TwistWithCovarianceStamped."),
    click.option("--mount", type=_Mount(), help="The radar's pose in the odometry's frame."),
    *map(_detection_option, fields(DetectionSettings)),
)

# The command gets the arguments of `replay_settings`, and `params_file` for `all_options`.
replay_options = together(
    click.option(
        "--points-only/--no-points-only",
        default=None,
        show_default="if a bag holds nothing else",
        help="Filter the driver's points, with no cells and no layout.",
    ),
    layout_option(required=False),
    input_options,
    click.option("--model", type=PATH, help="A model file of your own, in place of ours."),
    _cell_options,
    point_options,
)


def all_options(options: dict[str, Any]) -> tuple[dict[str, Any], list[Path | None]]:
    """The `replay_options` with those of their parameter file, and all files that they name."""
    options = dict(options)
    if params_file := options.pop("params_file"):
        options = with_params_file(params_file, options)
    layout = layout_files(options["layout"]) if options["layout"] else []
    return options, [*layout, options["waveform"], options["model"], params_file]


def replay_settings(
    layout: str | None,
    waveform: Path | None,
    topic: str | None,
    frames: range,
    detections_topic: str | None,
    points_only: bool | None,
    odometry_topic: str | None,
    mount: Mount | None,
    model: Path | None,
    **options: Any,
) -> ReplaySettings:
    """Reads the files that `replay_options` name."""
    detections = {one.name: options.pop(one.name) for one in fields(DetectionSettings)}
    if options.get("pfa", 0) > _HIGHEST_PFA:
        warn(
            f"--pfa {options['pfa']:g} flags most real targets; the node takes up to {_HIGHEST_PFA}"
        )
    model_sha256 = None
    if model:
        options["model"] = str(model.absolute())  # a worker has another working directory
        PointFilter(model=model)  # a bad file is one error, not one for each input
        model_sha256 = hashlib.sha256(model.read_bytes()).hexdigest()
    return ReplaySettings(
        load_layout(layout) if layout and not points_only else None,
        load_waveform(waveform) if waveform and not points_only else None,
        topic,
        frames,
        options,
        detections_topic,
        DetectionSettings(**detections),
        points_only,
        odometry_topic,
        mount,
        model_sha256,
    )
