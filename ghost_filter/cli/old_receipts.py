"""The receipts of releases 0.1.0 and 0.2.0: one digest of the input's sizes and the settings."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ghost_filter.cli.fingerprints import changed_settings
from ghost_filter.recordings.offline import Job
from ghost_filter.recordings.provenance import data_files

# The settings that each release had, by their group. Others must be at their defaults.
_RELEASE_1 = {
    "": "layout waveform topic pipeline detections_topic detections",
    "layout": "carrier_frequency tx rx name field_of_view conjugate channel_error gains",
    "channel_error": "gain_db phase_deg",
    "waveform": "start_frequency slope sample_rate samples loops chirp_period tx_order "
    "sample_order adc_bits false_alarm_rate chip_receivers",
    "pipeline": "method pfa remove_mirrors range_resolution velocity_resolution",
    "detections": "stamp_tolerance_ms timeout_ms range_tolerance velocity_tolerance "
    "azimuth_tolerance_deg",
}
_ADDED_IN_2 = {
    "": "frames",
    "waveform": "frame_period board tx_doppler_shift chip_transmitters",
    "board": "range_bias gains geometry geometry_source image_band",
    "pipeline": "memory",
    "detections": "axes doppler_positive",
}
_RELEASE_2 = {
    group: f"{_RELEASE_1.get(group, '')} {_ADDED_IN_2.get(group, '')}"
    for group in _RELEASE_1 | _ADDED_IN_2
}
# Release 0.1.0 passed over these lines of a .cfg file, and its points do not depend on them.
_HARMLESS = {"settings.waveform.frame_period", "settings.waveform.board.geometry"}


def old_receipt_holds(job: Job, receipt: Path) -> bool:
    """They say nothing of the input's content, so it must be older than they are."""
    written, files = receipt.stat(), [one.stat() for one in data_files(job.input)]
    if any(one.st_mtime > written.st_mtime or one.st_ctime > written.st_ctime for one in files):
        return False
    if not any(one.stat().st_size for one in data_files(job.output)):
        return False  # those releases wrote an empty bag under a path with `#` or `?`
    changed = changed_settings(job).keys() - _HARMLESS - {"storage", "save_cells"}
    settings = asdict(job.settings) | {"frames": repr(job.settings.frames)}
    rest: dict[str, Any] = {"input": str(job.input.resolve()), "output": None, "force": None}
    rest |= {"storage": job.storage, "save_cells": job.save_cells}
    sizes = [one.st_size for one in files]
    for release, described in (
        (_RELEASE_1, rest | _known(settings, _RELEASE_1)),
        (_RELEASE_2, rest | {"settings": _known(settings, _RELEASE_2)}),
    ):
        if _digest([sizes, described]) == receipt.read_text():
            return all(_is_known(name, release) for name in changed)
    return False


def _known(values: Any, release: dict[str, str], group: str = "") -> Any:
    if not isinstance(values, dict):
        return values
    return {name: _known(values[name], release, name) for name in release[group].split()}


def _is_known(dotted: str, release: dict[str, str]) -> bool:
    names = dotted.split(".")[1:]
    steps = zip(["", *names], names, strict=False)
    return bool(names) and all(name in release.get(group, "").split() for group, name in steps)


def _digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, default=lambda one: np.asarray(one).tobytes().hex())
    return hashlib.sha256(text.encode()).hexdigest()
