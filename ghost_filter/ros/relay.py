"""What the node's two ways of working have in common."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from rclpy.node import Node

from ghost_filter.messages.conversion import Messages
from ghost_filter.messages.odometry_feed import OdometryFeed
from ghost_filter.ros.diagnostics import Diagnostics
from ghost_filter.ros.problems import Problems


@dataclass(frozen=True)
class NodeParts:
    """What the node lends to its relay."""

    owner: Node
    values: dict[str, Any]  # of the parameters, as they stand
    messages: Messages
    problems: Problems
    diagnostics: Diagnostics
    odometry: OdometryFeed
    work: Callable[[], None]  # takes in what waits, and answers a frame


class Relay(Protocol):
    """Takes a radar's messages from its input topics, through a filter, to the output topics."""

    @property
    def has_backlog(self) -> bool: ...

    def connect(self) -> None:
        """Follow the publishers."""

    def drain(self) -> None:
        """Take in all that waits."""

    def answer_next(self) -> None:
        """Filter one frame of the backlog."""

    def configure(self, values: dict[str, Any]) -> None:
        """Take the parameters as they are to be. Raises ConfigError to refuse them."""

    def report(self) -> None:
        """Publish the diagnostics."""
