"""What `ghost-filter info` says of a driver's points."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ghost_filter.driver_points.cloud import field_names
from ghost_filter.driver_points.fields import doppler_field
from ghost_filter.driver_points.points_alone import PointsAlone
from ghost_filter.driver_points.settings import DetectionSettings
from ghost_filter.errors import FrameError
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.definitions import bag_messages

_MESSAGES_TRIED = 12


def point_lines(bag: Bag, topic: str) -> Iterator[tuple[str, str]]:
    """Labels and their lines, from the first messages as `run` would take them."""
    alone, clouds = PointsAlone(bag_messages(), DetectionSettings()), []
    for record in islice(bag.records([topic]), _MESSAGES_TRIED):
        with suppress(FrameError):
            clouds.append(alone.process(bag.decode(record)))
    if not clouds:
        return
    names = field_names(max(clouds, key=lambda cloud: cloud.size).filtered.message)
    points = sum(len(cloud.rows) for cloud in clouds) / len(clouds)
    padded = any(len(cloud.rows) < cloud.size for cloud in clouds)
    yield "Points", f"{points:.0f} per frame, at the start" + ", and padding" * padded
    yield "Fields", ", ".join(names)
    yield "Doppler", doppler_field(names) or "none found"
    yield "Strength", alone.strength.description
    if problem := clouds[-1].filtered.problem:
        yield "Unjudged", problem
