"""What a bag's storage holds, before any message is decoded."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import NamedTuple

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["Record", "Topic", "zstd"]


@dataclass
class Topic:
    """A topic's message type, that type's definition if the bag has it, and how many messages."""

    type: str
    definition: str = ""
    count: int = 0


class Record(NamedTuple):
    """One serialized message, and when it was recorded, in nanoseconds."""

    topic: str
    log_time: int
    data: bytes
