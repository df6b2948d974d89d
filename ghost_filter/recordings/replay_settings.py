"""What the replays of cells and of points alone share."""

from __future__ import annotations

import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ghost_filter.driver_points.settings import DetectionSettings
from ghost_filter.layout import Layout
from ghost_filter.messages.odometry_feed import Mount
from ghost_filter.waveform import Waveform

logger = logging.getLogger(__name__)

ALL_FRAMES = range(10**15)
LEAD_IN = 100  # frames that are filtered before a part begins, so that the memory is filled

_WARNINGS_OF_A_KIND = 5


@dataclass(frozen=True)
class ReplaySettings:
    """How a recording is read and filtered. Points alone need no layout."""

    layout: Layout | None = None
    waveform: Waveform | None = None
    topic: str | None = None
    frames: range = ALL_FRAMES
    pipeline: dict[str, Any] = field(default_factory=dict)  # the arguments of Pipeline
    detections_topic: str | None = None
    detections: DetectionSettings = field(default_factory=DetectionSettings)
    points_only: bool | None = None  # None: only where a bag holds nothing else
    odometry_topic: str | None = None
    mount: Mount | None = None
    model_sha256: str | None = None  # so that a batch knows a model that was trained again

    @property
    def point_filter(self) -> dict[str, Any]:
        """The arguments of PointFilter."""
        names = ("max_ghost_probability", "model", "memory")
        return {name: self.pipeline[name] for name in names if name in self.pipeline}

    @property
    def frames_with_lead_in(self) -> range:
        lead_in = LEAD_IN if self.pipeline.get("memory", True) else 0
        return range(max(self.frames.start - lead_in, 0), self.frames.stop)


class FewWarnings:
    """Logs each text once, and no more than a few of one kind."""

    def __init__(self, path: Path) -> None:
        self.given: dict[str, set[str]] = {}
        self._path = path

    def __call__(self, kind: str, *texts: str) -> None:
        for text in texts:
            given = self.given.setdefault(kind, set())
            if text not in given and len(given) < _WARNINGS_OF_A_KIND:
                given.add(text)
                logger.warning("%s: %s", self._path, text)
