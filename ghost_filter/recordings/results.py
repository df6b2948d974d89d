"""Reads the verdicts back from what `run` wrote, or from a recording of the node's output."""

from __future__ import annotations

import csv
import logging
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from decimal import Decimal
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ghost_filter.driver_points.cloud import CloudFields
from ghost_filter.errors import FileError, FrameError
from ghost_filter.evaluation.changes import JudgedPoints
from ghost_filter.messages.conversion import CLOUD_TYPE, NANOSECONDS, stamp_of
from ghost_filter.paths import DIRECT, UNTESTED
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.naming import is_bag, recording_path

logger = logging.getLogger(__name__)

T = TypeVar("T")

_MEASURED = ("cell", "range", "doppler_velocity", "dod", "doa")
_KEPT, _REMOVED = "/output/points", "/output/ghosts"


class ResultFrame(NamedTuple):
    number: int  # a bag holds none, so its frames are counted
    stamp: int
    verdicts: JudgedPoints


def result_frames(path: Path, first_frame: int = 0) -> Iterator[ResultFrame]:
    """Raises FileError if the path is no result."""
    path = recording_path(path)
    if not path.exists():
        raise FileError(f"{path} does not exist")
    return _of_bag(Bag(path), first_frame) if is_bag(path) else _of_csv(path)


def paired(
    first: Iterable[T], second: Iterable[T], key: Callable[[T], Hashable]
) -> Iterator[tuple[T | None, T | None]]:
    """Those of the same key, and at the end the others alone. It holds only what still waits."""
    waiting: tuple[dict[Hashable, T], ...] = ({}, {})
    seen: tuple[Counter[Hashable], ...] = (Counter(), Counter())  # a driver may repeat its stamps
    for items in zip_longest(first, second):
        for side, item in enumerate(items):
            if item is None:
                continue
            seen[side][key(item)] += 1
            name = key(item), seen[side][key(item)]
            waiting[side][name] = item
            if name in waiting[1 - side]:
                yield waiting[0].pop(name), waiting[1].pop(name)
    yield from ((item, None) for item in waiting[0].values())
    yield from ((None, item) for item in waiting[1].values())


def _of_csv(path: Path) -> Iterator[ResultFrame]:
    no_result = f"{path} is neither a bag nor a CSV file of `ghost-filter run`"
    with path.open(encoding="utf-8-sig", newline="") as stream:
        reader = csv.DictReader(stream)
        try:
            if not {"frame", "stamp", "kind", *_MEASURED} <= set(reader.fieldnames or ()):
                raise FileError(no_result)
            for frame, group in groupby(reader, lambda row: row["frame"]):
                rows = list(group)
                if any(None in row.values() for row in rows):
                    raise ValueError("a row is cut short")
                values = np.array([[float(row[n] or "nan") for n in _MEASURED] for row in rows])
                removed = np.array([row["kind"] not in (DIRECT, UNTESTED) for row in rows])
                stamp = int(Decimal(rows[0]["stamp"]) * NANOSECONDS)
                yield ResultFrame(int(frame), stamp, _verdicts(values, removed))
        except UnicodeDecodeError as error:
            raise FileError(no_result) from error
        except (ValueError, ArithmeticError, csv.Error) as error:
            raise FileError(f"{path} is damaged near line {reader.line_num}: {error}") from error


def _of_bag(bag: Bag, first_frame: int) -> Iterator[ResultFrame]:
    clouds = {name for name, topic in bag.topics.items() if topic.type == CLOUD_TYPE}
    nodes = sorted(name.removesuffix(_KEPT) for name in clouds if name.endswith(_KEPT))
    nodes = [node for node in nodes if node + _REMOVED in clouds]
    if len(nodes) != 1:
        found = f"those of {len(nodes)} nodes" if nodes else "none: filter it with `run` first"
        raise FileError(f"{bag.path} needs one filter's {_KEPT} and {_REMOVED}, and has {found}")
    kept, removed = (_clouds(bag, nodes[0] + ending) for ending in (_KEPT, _REMOVED))
    whole = ((one, two) for one, two in paired(kept, removed, lambda it: it[0]) if one and two)
    for number, ((stamp, points), (_, ghosts)) in enumerate(whole, first_frame):
        values = np.vstack([points, ghosts])
        yield ResultFrame(number, stamp, _verdicts(values, np.arange(len(values)) >= len(points)))


def _clouds(bag: Bag, topic: str) -> Iterator[tuple[int, Any]]:
    for record in bag.records([topic]):
        try:
            columns = CloudFields(bag.decode(record))
            yield stamp_of(columns.message.header), np.column_stack([columns[n] for n in _MEASURED])
        except FrameError as error:
            logger.warning("%s: a message on %s is left out: %s", bag.path, topic, error)


def _verdicts(values: np.ndarray, removed: np.ndarray) -> JudgedPoints:
    """Less the padding. What is unknown is 0, as in our clouds."""
    values = np.nan_to_num(values, posinf=0, neginf=0).clip(-1e30, 1e30)
    cell, range_, doppler, dod, doa = values.T
    return JudgedPoints(cell, range_, doppler, dod, doa, removed).take(range_ > 0)
