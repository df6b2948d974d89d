"""What `ghost-filter info` says of a driver's points."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import click

from ghost_filter.cli.info_output import say, say_frames, suggest_filtering
from ghost_filter.driver_points.cloud import field_names
from ghost_filter.driver_points.fields import doppler_field
from ghost_filter.driver_points.points_alone import PointsAlone
from ghost_filter.driver_points.settings import DetectionSettings
from ghost_filter.errors import FrameError
from ghost_filter.recordings import survey
from ghost_filter.recordings.bags.bag import Bag
from ghost_filter.recordings.bags.definitions import bag_messages
from ghost_filter.recordings.bags.topics import odometry_topics

_MESSAGES_TRIED = 12


def describe_points(bag: Bag, topic: str, *, named: bool) -> None:
    stated = survey.peek_at_topic(bag, topic)
    click.echo()
    say("Radar", f"{topic}: points alone, frame id {stated.frame_id!r}")
    say_frames(stated, None, None)
    for label, line in _point_lines(bag, topic):
        say(label, line)
    if odometry := odometry_topics(bag):
        say("Odometry", *odometry, "to use it, add --odometry-topic TOPIC --mount X,Y,YAW_DEG")
    words = [str(bag.path), "--points-only", *(["--detections-topic", topic] if named else [])]
    click.echo("\nNext:")
    suggest_filtering(words)


def _point_lines(bag: Bag, topic: str) -> Iterator[tuple[str, str]]:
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
