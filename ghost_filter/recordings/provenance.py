"""What made a result: the release, the model, the settings and the inputs."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ghost_filter.judge.model_file import SHIPPED_MODEL
from ghost_filter.recordings.naming import recording_files, recording_path
from ghost_filter.recordings.replay_settings import ALL_FRAMES, ReplaySettings
from ghost_filter.recordings.safe_output import BAG_STORAGE
from ghost_filter.version import release

_FORMAT = 1
_END_BYTES = 2**20
_DIGITS_SHOWN = 12
_OF_CELLS_ALONE = ("tolerance", "timeout")


@dataclass(frozen=True)
class Source:
    """A file or a bag. It has no folder, so that a result is the same wherever it was made."""

    name: str
    digest: str

    @classmethod
    def of_model(cls, path: str | Path | None) -> Source:
        """With the file's SHA-256. Without a path, the shipped model."""
        content = Path(path or SHIPPED_MODEL).read_bytes()
        return cls(Path(path).name if path else "shipped", hashlib.sha256(content).hexdigest())

    @classmethod
    def of_recording(cls, path: Path) -> Source:
        """The digest is of each file's size and two ends, as a capture may fill a disk."""
        path, digest = recording_path(path), hashlib.sha256()
        for file in data_files(path):
            size = file.stat().st_size
            digest.update(size.to_bytes(8, "little"))
            with file.open("rb") as stream:
                digest.update(stream.read(_END_BYTES))
                stream.seek(max(size - _END_BYTES, _END_BYTES))
                digest.update(stream.read(_END_BYTES))
        return cls(path.resolve().name, digest.hexdigest())

    def __str__(self) -> str:
        return f"{self.name} ({self.digest[:_DIGITS_SHOWN]})"


@dataclass(frozen=True)
class Provenance:
    """The settings have the names of the node's parameters."""

    command: str
    settings: dict[str, Any]
    inputs: tuple[Source, ...] = ()
    model: Source | None = None
    version: str = field(default_factory=release)

    @classmethod
    def of_replay(
        cls, command: str, inputs: Iterable[Path], settings: ReplaySettings, points_only: bool
    ) -> Provenance:
        model = Source.of_model(settings.pipeline.get("model"))
        sources = tuple(map(Source.of_recording, inputs))
        return cls(command, settings_in_force(settings, points_only), sources, model)

    @classmethod
    def from_dict(cls, stored: Any) -> Provenance | None:
        """None if it is no such record. What a later release adds is ignored."""

        def source(one: Any) -> Source:
            return Source(str(one["name"]), str(one["digest"]))

        try:
            inputs, model = tuple(map(source, stored["inputs"])), stored["model"]
            named = str(stored["command"]), dict(stored["settings"])
            return cls(*named, inputs, source(model) if model else None, str(stored["version"]))
        except (LookupError, TypeError, ValueError):
            return None

    @property
    def first_frame(self) -> int:
        start = str(self.settings.get("frames", "")).partition(":")[0]
        return int(start) if start.isdecimal() else 0

    def as_dict(self) -> dict[str, Any]:
        return {"format": _FORMAT, **asdict(self)}

    def as_json(self) -> str:
        return json.dumps(self.as_dict())

    def lines(self) -> list[tuple[str, str]]:
        """Labels and their texts, for people."""
        texts = {
            "Made by": f"ghost-filter {self.command}, version {self.version}",
            "Input": ", ".join(map(str, self.inputs)),
            "Model": str(self.model or ""),
            "Settings": ", ".join(f"{name}={value}" for name, value in self.settings.items()),
        }
        return [(label, text) for label, text in texts.items() if text]


def settings_in_force(settings: ReplaySettings, points_only: bool) -> dict[str, Any]:
    """Those that bear on the result, defaults included, as plain values."""
    chosen: dict[str, Any] = {"points_only": points_only}
    chosen |= settings.point_filter if points_only else settings.pipeline
    if not points_only and (layout := settings.layout):
        chosen["layout"] = str(Source(layout.name, _digest_of(layout)))
        chosen["waveform"] = settings.waveform and _digest_of(settings.waveform)[:_DIGITS_SHOWN]
    if (frames := settings.frames) != ALL_FRAMES:
        chosen["frames"] = f"{frames.start}:{frames.stop if frames.stop < ALL_FRAMES.stop else ''}"
    for name in ("topic", "detections_topic", "odometry_topic"):
        chosen[name] = getattr(settings, name)
    chosen["mount"] = settings.mount and list(settings.mount)
    for name, value in asdict(settings.detections).items():
        if not (points_only and any(word in name for word in _OF_CELLS_ALONE)):
            chosen[f"detections.{name}"] = value
    chosen = {k: v for k, v in chosen.items() if v is not None and k not in ("model", "threads")}
    return dict(sorted(chosen.items(), key=lambda item: ("." in item[0], item[0])))


def data_files(path: Path) -> list[Path]:
    """The files that hold a recording's or an output's data."""
    if path.is_dir():
        return [one for one in sorted(path.iterdir()) if one.name.endswith(BAG_STORAGE)]
    return recording_files(path)


def _digest_of(description: Any) -> str:
    """Two calibrations of one layout have the same name."""

    def plain(value: Any) -> Any:
        if is_dataclass(value) and not isinstance(value, type):
            return asdict(value)
        return np.asarray(value).tolist() if isinstance(value, np.ndarray) else str(value)

    return hashlib.sha256(json.dumps(description, default=plain).encode()).hexdigest()
