"""Whether the Doppler means what the settings say: its sign, its unit, and where it wraps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ghost_filter.points import Scan
from ghost_filter.scene.motion.candidates import Candidates, thinned

BASELINE, MAX_BASELINE = 0.09, 0.5  # seconds between two scans that are compared
EAGER_CHECKS, PAUSE = 6, 1.0  # so many follow one another; later ones wait for so many seconds
EARLIER_POINTS, LATER_POINTS = 64, 256
RANGE_GATE = 0.15  # metres
AZIMUTH_GATE = 0.04
DOPPLER_GATE, DOPPLER_SHARE = 0.4, 0.03  # m/s, and of the Doppler
FADING = 0.8  # of the counts, at each check
MIN_FOUND, MIN_FOUND_SHARE, LEAD = 15.0, 0.12, 2.5
EDGE = 0.04  # of the span: wrapped Doppler comes so close to both of its ends
WRAPPED_LEAD, WRAPPED_CHECKS = 1.25, 3

_UNKNOWN = "The radar's own velocity counts as unknown meanwhile."
_SIGN = (
    "Ranges grow where the Doppler says that they shrink: its sign is the other one. For a "
    "driver's points, change `detections.doppler_positive` (--detections-doppler-positive). The "
    "`doppler_velocity` of cells must be positive away from the radar."
)
_UNIT = (
    "Ranges change 3.6 times more slowly than the Doppler says: it seems to be in km/h. "
    "`doppler_velocity`, or the field that `detections.doppler_field` names, must be in m/s."
)
_WRAPS = (
    "The Doppler seems to wrap at ±{half:.1f} m/s. State the whole span, about {span:.1f}, as "
    "`detections.velocity_span` (--detections-velocity-span), or as the `velocity_span` of cells."
)
# The range rate that a Doppler of one stands for, and what is wrong if so.
_READINGS = ((1, ()), (-1, (_SIGN,)), (1 / 3.6, (_UNIT,)), (-1 / 3.6, (_SIGN, _UNIT)))
_CONTROLS = (0, 0.6, -0.6)  # these find only what chance does, or the even face of a rail
_RATES = np.array([*(rate for rate, _ in _READINGS), *_CONTROLS])


class DopplerCheck:
    """Each of the `warnings` keeps its text for as long as it stands."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._earlier: Scan | None = None
        self._age = 0.0  # of the earlier scan; negative during a pause
        self._eager = EAGER_CHECKS
        self._found, self._sought = np.zeros(len(_RATES)), 0.0
        self._reading = 0
        self._wraps, self._span = 0, 0.0  # the checks that found it wrapped, less the others

    def update(self, scan: Scan, elapsed: float | None, doppler_error: float) -> None:
        self._age += elapsed or MAX_BASELINE
        if self._age < (BASELINE if self._earlier else 0) or not len(scan):
            return
        if self._earlier and self._age < MAX_BASELINE:
            self._check_ranges(self._earlier, thinned(scan, LATER_POINTS), self._age)
        if self._earlier:
            self._check_wrapping(scan, doppler_error)
            self._eager -= 1
        wrapped = [_WRAPS.format(half=self._span / 2, span=self._span)] if self._span else []
        self.warnings = [f"{text} {_UNKNOWN}" for text in wrapped or _READINGS[self._reading][1]]
        if self._earlier and self._eager <= 0 and not 0 < self._wraps < WRAPPED_CHECKS:
            self._earlier, self._age = None, -PAUSE
        else:
            self._earlier, self._age = _copy(thinned(scan, EARLIER_POINTS)), 0.0

    def _check_ranges(self, earlier: Scan, later: Scan, lag: float) -> None:
        """Counts the points that are found again where each reading of their Doppler puts them."""
        doppler = earlier.doppler_velocity
        tells = abs(doppler) * lag > 2 * RANGE_GATE
        gate = (DOPPLER_GATE + DOPPLER_SHARE * abs(doppler)) * tells
        alike = abs(later.doppler_velocity - doppler[:, None]) < gate[:, None]
        one, other = (
            alike & (abs(later.azimuth - earlier.azimuth[:, None]) < AZIMUTH_GATE)
        ).nonzero()
        off = later.range[other] - earlier.range[one] - _RATES[:, None] * lag * doppler[one]
        if span := later.velocity_span:
            off -= span * lag * np.rint(off / (span * lag))
        found = np.zeros((len(_RATES), len(earlier)), bool)
        reading, pair = (abs(off) < RANGE_GATE).nonzero()
        found[reading, one[pair]] = True
        if not tells.any():
            return
        found &= found.sum(axis=0) == 1  # a point that fits two readings tells nothing
        self._found = FADING * self._found + found.sum(axis=1)
        self._sought = FADING * self._sought + tells.sum()
        second, best = self._found.argsort()[-2:].tolist()
        least = max(MIN_FOUND, MIN_FOUND_SHARE * self._sought, LEAD * self._found[second])
        if best == 0 or (best < len(_READINGS) and self._found[best] > least):
            self._reading = best

    def _check_wrapping(self, scan: Scan, doppler_error: float) -> None:
        """Wrapped Doppler fills its span to both ends, and more points are static across them."""
        low, high = float(scan.doppler_velocity.min()), float(scan.doppler_velocity.max())
        span = 2 * max(high, -low)
        if scan.velocity_span or span > (1 + EDGE) * self._span > 0:
            self._wraps, self._span = 0, 0.0
        if scan.velocity_span or not abs(high + low) < EDGE * span:
            return
        wrapped = Candidates(replace(scan, velocity_span=span), doppler_error).clear()
        if wrapped is None:
            return
        plain = max((one.support for one in Candidates(scan, doppler_error).all), default=0.0)
        step = 1 if wrapped.support > WRAPPED_LEAD * plain else -1
        self._wraps = min(max(self._wraps + step, 0), WRAPPED_CHECKS)
        if self._wraps in (0, WRAPPED_CHECKS):
            self._span = (self._span or span) if self._wraps else 0.0


def _copy(scan: Scan) -> Scan:
    """The caller may fill its arrays anew."""
    return Scan(scan.range.copy(), scan.azimuth.copy(), scan.doppler_velocity.copy())
