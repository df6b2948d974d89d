"""Whether a driver's points are what the judge needs: detections, along the stated axes."""

from __future__ import annotations

import numpy as np

from ghost_filter.driver_points.points import turned
from ghost_filter.driver_points.settings import AXES, how_to_set
from ghost_filter.points import Scan

_FADE = 0.9  # of the counts, from one scan to the next
_SAMPLE = 64  # points of a scan whose direction is looked at
_ENOUGH_POINTS = 30

_MOST_TRACKS = 128
_ENOUGH_SCANS = 5.0  # faded, so it takes seven
_TRACKS_GO_ON = 0.93  # the share of tracks that are found again in the next scan
_TRACK_STEP = 0.25  # in m, m/s and dB: how far a track strays from its prediction
_TRACK_SIDEWAYS = 1.0  # m
_ARS408_SPEED_STEP = 0.25  # m/s


class AxesCheck:
    """A radar sees what lies ahead of it, and not far above or below."""

    def __init__(self, axes: str) -> None:
        self._axes = axes
        self._seen, self._ahead = 0.0, dict.fromkeys(AXES, 0.0)

    def problem(self, xyz: np.ndarray) -> str | None:
        """Take one more scan, as [(x, y, z), point]. Returns what the latest show to be wrong."""
        sample = xyz[:, :: xyz.shape[1] // _SAMPLE + 1]
        self._seen = _FADE * self._seen + sample.shape[1]
        for axes, before in self._ahead.items():
            forward, left, up = turned(sample, axes)
            ahead = (forward > 0) & (np.abs(up) < np.hypot(forward, left))
            self._ahead[axes] = _FADE * before + np.count_nonzero(ahead)
        best = max(AXES, key=self._ahead.__getitem__)
        misread = self._ahead[self._axes] < 0.8 * self._seen <= 0.82 * self._ahead[best]
        if misread and self._seen >= _ENOUGH_POINTS:
            return f"they lie ahead only if {AXES[best]} ({how_to_set('axes')}, to {best})"
        return None


class TrackCheck:
    """Detections flicker, scatter and scintillate. A tracker's objects glide on."""

    def __init__(self) -> None:
        self._last: Scan | None = None
        self._scans = self._seen = self._found = 0.0

    def problem(self, scan: Scan, elapsed: float | None) -> str | None:
        """Take one more scan, which follows the last by `elapsed` seconds or not at all."""
        last, self._last = self._last, scan if len(scan) <= _MOST_TRACKS else None
        if self._last is None:
            self._scans = self._seen = self._found = 0.0
            return None
        # At rest, a radar with coarse bins is as steady as a tracker.
        if last and elapsed and np.count_nonzero(np.abs(last.doppler_velocity) > 0.5) >= 3:
            self._scans = _FADE * self._scans + 1
            self._seen = _FADE * self._seen + max(len(last), len(scan))
            self._found = _FADE * self._found + _found_again(last, scan, elapsed)
        glide = self._scans >= _ENOUGH_SCANS and self._found >= _TRACKS_GO_ON * self._seen
        if glide or _are_ars408_objects(scan):
            return "they are tracks, not detections: send the radar's detections or clusters"
        return None


def _found_again(last: Scan, scan: Scan, elapsed: float) -> int:
    """How many of the last points have a successor just where their Doppler puts it."""
    if last.strength_db is None or scan.strength_db is None:
        steady = np.ones((len(last), len(scan)), bool)
    else:
        steady = np.abs(last.strength_db[:, None] - scan.strength_db) <= _TRACK_STEP
    predicted = last.range + last.doppler_velocity * elapsed
    steady &= np.abs(predicted[:, None] - scan.range) <= _TRACK_STEP
    old, new = steady.nonzero()
    same = np.abs(last.doppler_velocity[old] - scan.doppler_velocity[new]) <= _TRACK_STEP
    same &= np.abs(last.azimuth[old] - scan.azimuth[new]) * scan.range[new] <= _TRACK_SIDEWAYS
    return len(set(old[same].tolist()))


def _are_ars408_objects(scan: Scan) -> bool:
    """Its driver gives no strength, and a track's forward speed over the cosine as the Doppler."""
    if scan.strength_db is not None:
        return False
    steps = scan.doppler_velocity * np.cos(scan.azimuth) / _ARS408_SPEED_STEP
    telling = np.abs(scan.doppler_velocity / _ARS408_SPEED_STEP - steps) > 0.01
    return bool(np.count_nonzero(telling) >= 3 and (np.abs(steps - steps.round()) < 1e-3).all())
