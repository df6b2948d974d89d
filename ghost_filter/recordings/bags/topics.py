"""Finds a radar's topics in a bag, by their types."""

from __future__ import annotations

import logging
from collections.abc import Callable, Collection
from contextlib import suppress
from itertools import islice, takewhile
from typing import Any

from ghost_filter.driver_points.cloud import field_names
from ghost_filter.driver_points.fields import doppler_field
from ghost_filter.driver_points.settings import AUTO
from ghost_filter.errors import FileError, FrameError
from ghost_filter.messages.conversion import CELLS_TYPE, DETECTION_TYPES
from ghost_filter.messages.odometry_feed import ODOMETRY_TYPES
from ghost_filter.messages.path_table import CLOUD_FIELDS
from ghost_filter.messages.raw_frames import RAW_MESSAGE_TYPES
from ghost_filter.recordings.bags.bag import Bag

logger = logging.getLogger(__name__)

_FRAME_TYPES = (CELLS_TYPE, *RAW_MESSAGE_TYPES)
_OUR_OUTPUTS = ("/output/detections", "/output/scan", "/output/scored")
_MESSAGES_PEEKED = 10


def radar_topics(bag: Bag) -> list[str]:
    """All topics of cells or of raw frames."""
    return _of_type(bag, _FRAME_TYPES)


def frames_topic(bag: Bag, asked: str | None, prefer_raw: bool) -> str:
    """The topic of cells or of raw frames."""
    if asked is not None:
        return _named(bag, asked, _FRAME_TYPES)
    found = radar_topics(bag)
    if not found:
        remedy = "; `run --points-only` filters its points" if driver_topics(bag) else ""
        raise FileError(
            f"{bag.path} has no cells and no raw frames ({', '.join(_FRAME_TYPES)}){remedy}. "
            f"{_listing(bag, bag.topics)}"
        )
    found = _narrow(found, lambda name: (bag.topics[name].type != CELLS_TYPE) == prefer_raw)
    if len(found) > 1:
        raise FileError(
            f"{bag.path} has several radars; choose one with --topic. {_listing(bag, found)}"
        )
    return found[0]


def driver_topics(bag: Bag, doppler: str = AUTO) -> list[str]:
    """The topics of points that are not ours; of them, those with a Doppler field if any has."""
    first = _drivers_messages(bag)
    return _narrow(list(first), lambda name: _has_doppler(first[name], doppler))


def points_topic(bag: Bag, asked: str | None, doppler: str = AUTO) -> str:
    """The topic of the points to judge alone."""
    if asked is not None:
        return _named(bag, asked, DETECTION_TYPES)
    found = driver_topics(bag, doppler)
    if not found:
        raise FileError(
            f"{bag.path} has no driver's points ({', '.join(DETECTION_TYPES)}). "
            f"{_listing(bag, bag.topics)}"
        )
    if len(found) > 1:
        raise FileError(
            f"{bag.path} has several topics of points; choose one with --detections-topic. "
            f"{_listing(bag, found)}"
        )
    return found[0]


def odometry_topics(bag: Bag) -> list[str]:
    return _of_type(bag, ODOMETRY_TYPES)


def odometry_topic(bag: Bag, asked: str | None, has_mount: bool) -> str | None:
    """Odometry misleads without the radar's mount, so it is used only on request."""
    if asked is not None:
        return _named(bag, asked, ODOMETRY_TYPES)
    found = odometry_topics(bag) if has_mount else []
    if has_mount and len(found) != 1:
        logger.warning(
            "%s: no odometry is used, as the bag has %s",
            bag.path,
            f"several; choose with --odometry-topic. {_listing(bag, found)}" if found else "none",
        )
    return found[0] if len(found) == 1 else None


def detections_topic(bag: Bag, asked: str | None, frames: str, doppler: str = AUTO) -> str | None:
    """The topic of the driver's own detections that go with `frames`, if one stands out."""
    if asked is not None:
        return _named(bag, asked, DETECTION_TYPES)
    radars = radar_topics(bag)
    first = _drivers_messages(bag)
    found = [
        name
        for name in first
        if all(_kinship(name, frames) >= _kinship(name, other) for other in radars)
    ]
    first |= _first_messages(bag, [frames]) if found else {}

    def same_frame(name: str) -> bool:
        return frames in first and first[name].header.frame_id == first[frames].header.frame_id

    def has_doppler(name: str) -> bool:
        return _has_doppler(first[name], doppler)

    found = [name for name in found if same_frame(name) or has_doppler(name)]  # not a lidar
    found = _narrow(_narrow(found, same_frame), has_doppler)
    closest = max((_kinship(name, frames) for name in found), default=0)
    found = [name for name in found if _kinship(name, frames) == closest]
    if len(found) > 1:
        logger.warning(
            "%s: to filter a driver's own detections too, choose them with --detections-topic. %s",
            *(bag.path, _listing(bag, found)),
        )
    return found[0] if len(found) == 1 else None


def _named(bag: Bag, asked: str, types: tuple[str, ...]) -> str:
    for name, topic in bag.topics.items():
        if name.strip("/") == asked.strip("/") and topic.type in types:
            return name
    raise FileError(
        f"{bag.path} has no topic {asked} of type {' or '.join(types)}. {_listing(bag, bag.topics)}"
    )


def _of_type(bag: Bag, types: tuple[str, ...]) -> list[str]:
    return [name for name, topic in bag.topics.items() if topic.type in types and topic.count]


def _narrow(names: list[str], keep: Callable[[str], bool]) -> list[str]:
    return list(filter(keep, names)) or names


def _kinship(one: str, other: str) -> int:
    """How many levels of namespace two topics share."""
    levels = zip(*(name.strip("/").split("/")[:-1] for name in (one, other)), strict=False)
    return len(list(takewhile(lambda pair: pair[0] == pair[1], levels)))


def _has_doppler(message: Any, doppler: str) -> bool:
    return doppler_field(field_names(message), doppler) is not None


def _drivers_messages(bag: Bag) -> dict[str, Any]:
    """An early message of each topic of points that we did not write."""
    names = [name for name in _of_type(bag, DETECTION_TYPES) if not name.endswith(_OUR_OUTPUTS)]
    return {
        name: message
        for name, message in _first_messages(bag, names).items()
        if tuple(field_names(message)[: len(CLOUD_FIELDS)]) != CLOUD_FIELDS
    }


def _first_messages(bag: Bag, names: list[str]) -> dict[str, Any]:
    first: dict[str, Any] = {}
    for name in names:
        for record in islice(bag.records([name]), _MESSAGES_PEEKED):
            with suppress(FrameError):
                first[name] = bag.decode(record)
                if getattr(first[name], "fields", True):  # an empty cloud may state none
                    break
    return first


def _listing(bag: Bag, names: Collection[str]) -> str:
    lines = (
        f"\n  {name} ({bag.topics[name].type}, {bag.topics[name].count} messages)"
        for name in sorted(names)
    )
    return "Topics:" + ("".join(lines) or " none")
