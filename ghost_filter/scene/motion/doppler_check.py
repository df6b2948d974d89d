"""Whether the Doppler means what the settings say: its sign, its unit, and where it wraps."""

from __future__ import annotations

from dataclasses import replace

from ghost_filter.points import Scan
from ghost_filter.scene.motion.candidates import Candidates
from ghost_filter.scene.motion.range_rate import Drift, RangeRate

MAX_LAG = 0.6  # seconds between two scans that are compared
EAGER_CHECKS = 40  # at most so many follow one another, until the Doppler is borne out
PAUSE = 1.0  # seconds between later ones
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


class DopplerCheck:
    """Each of the `warnings` keeps its text for as long as it stands."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._range_rate = RangeRate()
        self._earlier: Drift | None = None
        self._age = 0.0  # of the earlier scan; negative during a pause
        self._checks = 0
        self._wraps, self._span = 0, 0.0  # the checks that found it wrapped, less the others

    def update(self, scan: Scan, elapsed: float | None, doppler_error: float) -> None:
        self._age += elapsed or MAX_LAG
        earlier = self._earlier
        if self._age < (earlier.lag if earlier else 0) or not len(scan):
            return
        drift = Drift.of(scan, doppler_error) if elapsed else None
        if earlier and drift and self._age < MAX_LAG:
            self._range_rate.compare(earlier, drift, self._age)
        self._earlier, self._age = drift, 0.0
        if earlier or not elapsed:
            self._check_wrapping(scan, doppler_error)
            self._checks += 1
            is_settled = self._range_rate.reading is not None and self._wraps in (0, WRAPPED_CHECKS)
            if is_settled or self._checks > EAGER_CHECKS:
                self._earlier, self._age = None, -PAUSE
        self.warnings = [f"{text} {_UNKNOWN}" for text in self._faults()]

    def _faults(self) -> list[str]:
        if self._span:  # which upsets the range rates, too
            return [_WRAPS.format(half=self._span / 2, span=self._span)]
        reading = self._range_rate.reading or 1
        return [_SIGN] * (reading < 0) + [_UNIT] * (abs(reading) < 1)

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
