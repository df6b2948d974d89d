"""What `score` and `train` share: their options, and the reading of many bags."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import click

from ghost_filter.cli.console import progress_bar, warn
from ghost_filter.cli.filter_options import all_options, replay_settings
from ghost_filter.cli.workers import results_of
from ghost_filter.errors import FileError
from ghost_filter.recordings.labelled import LABEL_RULE, LabelledBag
from ghost_filter.recordings.naming import is_bag, recording_paths
from ghost_filter.recordings.offline import MissingLayoutError

T = TypeVar("T")

LABEL_HELP = f"The field of the driver's cloud that is {LABEL_RULE}."
DEFAULT_LOSS = "2%"


class _Share(click.ParamType):
    """A bare 1 could mean 1% or all, so it is refused."""

    name = "share"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        text = str(value).strip()
        try:
            number = float(text.removesuffix("%"))
        except ValueError:
            number = math.nan
        if not (0 <= number <= 100 if text.endswith("%") else 0 <= number < 1):
            self.fail(f"{value} is no share: write 2% or 0.02", param, ctx)
        return number / 100 if text.endswith("%") else number


SHARE = _Share()


def labelled_bags(
    inputs: Sequence[Path], label_field: str, options: dict[str, Any]
) -> tuple[list[LabelledBag], list[Path | None]]:
    """The bags with the `replay_options`, and all files that no output may replace."""
    paths = list({path.resolve(): path for path in recording_paths(inputs)}.values())
    for path in paths:
        if not path.exists():
            raise FileError(f"{path} does not exist")
        if not is_bag(path):
            raise FileError(f"{path} is no rosbag2; labels are a field of a driver's cloud in one")
    options, settings_files = all_options(options)
    settings = replay_settings(**options)
    return [LabelledBag(path, label_field, settings) for path in paths], [*paths, *settings_files]


def read_each(
    read: Callable[..., T], bags: Sequence[LabelledBag], jobs: int, scheduler: str | None
) -> Iterator[T]:
    """In order. One bad bag ends it, as figures of some of the bags would mislead."""
    if scheduler or (jobs > 1 and len(bags) > 1):
        anywhere = [replace(bag, path=bag.path.absolute()) for bag in bags]
        with progress_bar("Bags", len(bags)) as advance:
            for result in results_of(read, anywhere, jobs, scheduler):
                advance()
                yield result
        return
    for number, bag in enumerate(bags, 1):
        with progress_bar(f"{bag.path.name} ({number} of {len(bags)})") as advance:
            try:
                result = read(bag, advance)
            except MissingLayoutError as error:
                raise click.UsageError(str(error)) from error
        yield result


def warn_of_gaps(counts: Counter[str]) -> None:
    of_all = f"of {counts['frames']} frames"
    if unjudged := counts["frames unjudged"]:
        warn(f"{unjudged} {of_all} passed unjudged; their points count as kept")
    if unlabelled := counts["frames without labels"]:
        warn(f"{unlabelled} {of_all} have no labels that can be read, and are left out")
