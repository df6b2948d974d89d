"""Which of a cloud's fields hold the Doppler and the strength, and the strength in dB."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ghost_filter.driver_points.cloud import CloudFields
from ghost_filter.driver_points.settings import AUTO, NO_FIELD, how_to_set
from ghost_filter.errors import FrameError

# In order of preference.
DOPPLER_FIELDS = (
    *("doppler_velocity", "doppler", "v_doppler_mps", "range_rate", "radial_speed"),
    *("radial_velocity", "velocity", "vel", "rad_vel", "v_r", "vr", "speed", "v"),
)
STRENGTH_FIELDS = (
    *("rcs", "rcs_dbsm", "power", "power_db", "amplitude", "intensity"),
    *("snr", "snr_db", "signal_to_noise"),
)

_MOST_DB = 255.0  # a field with larger values is linear
_LINEAR_SPREAD = 20.0  # so is one whose largest value is this many times its median
_ENOUGH_POINTS = 8  # to tell that


def _is_altos(names: Collection[str]) -> bool:
    """It fills PCL's colour point: `h` with the Doppler, `s` with the RCS, `v` with a class."""
    return {"h", "s", "v"} <= set(names)


def _is_srr520(names: Collection[str]) -> bool:
    """Some releases of its driver declare the bytes of a float `rcs` as an int8."""
    return "pdh00" in names


def doppler_field(names: Collection[str], stated: str = AUTO) -> str | None:
    """The one among these field names, which are in lower case."""
    known: tuple[str, ...] = DOPPLER_FIELDS
    if _is_altos(names) or "u" in names:  # `v` is then a class, or a camera's pixel
        known = (*DOPPLER_FIELDS[:-1], *["h"] * _is_altos(names))
    wanted = known if stated == AUTO else (stated.lower(),)
    return next((name for name in wanted if name in names), None)


def read_doppler(columns: CloudFields, stated: str = AUTO) -> np.ndarray:
    """With the driver's sign. Raises FrameError if the cloud has none."""
    name = doppler_field(columns.names, stated)
    if name is None and len(columns):
        sought = "doppler_velocity or the like" if stated == AUTO else stated
        raise FrameError(
            f"the cloud has no field named {sought}, so no Doppler "
            f"({how_to_set('doppler_field')}); {columns.listing}"
        )
    return columns[name or ""]


class StrengthReader:
    """Reads one radar's strengths. One scan may be too small to tell their field and scale."""

    def __init__(self, field: str = AUTO, scale: str = AUTO) -> None:
        self.warnings: list[str] = []  # of the last cloud
        self._stated, self._scale = field.lower(), scale
        self._field: str | None = None  # the first whose values were seen to differ
        self._linear_votes = 0
        self._negative = self._linear = False

    @property
    def description(self) -> str:
        if self._field is None:
            return "none that varies"
        return f"{self._field}, {'linear' if self._linear else 'in dB'}"

    def read(self, columns: CloudFields, rows: np.ndarray) -> np.ndarray | None:
        """Those points' strengths in dB, all finite; None if the cloud has none that varies."""
        self.warnings = []
        try:
            if self._field not in columns.names and len(rows):
                self._choose_field(columns, rows)
            if self._field is None or not len(rows):
                return None
            values = columns[self._field][rows]
        except FrameError as error:
            self.warnings = [f"no strength is used ({how_to_set('strength_field')}): {error}"]
            return None
        known = np.isfinite(values)
        self._linear = self._is_linear(values[known], columns.names)
        if self._linear:
            least = values[known & (values > 0)].min(initial=np.inf)
            values = 10 * np.log10(np.maximum(values, least))
            known = np.isfinite(values)
        if known.all():
            return values
        return np.where(known, values, np.median(values[known])) if known.any() else None

    def _choose_field(self, columns: CloudFields, rows: np.ndarray) -> None:
        names = columns.names
        if self._stated != AUTO:
            candidates = [] if self._stated == NO_FIELD else [self._stated]
        elif _is_altos(names):
            candidates = ["s"]
        else:
            known = ("snr",) if _is_srr520(names) else STRENGTH_FIELDS
            candidates = [name for name in known if name in names]
        self._field, self._linear_votes, self._negative = None, 0, False
        self._field = next((name for name in candidates if _varies(columns[name][rows])), None)

    def _is_linear(self, values: np.ndarray, names: Collection[str]) -> bool:
        if self._scale != AUTO:
            return self._scale == "linear"
        self._negative |= bool((values < 0).any())
        if self._negative:
            return False
        if self._field == "s" and _is_altos(names):
            return True
        if (values > _MOST_DB).any():
            self._linear_votes = max(self._linear_votes, 0) + 1
        elif len(values) >= _ENOUGH_POINTS and (median := np.median(values)) > 0:
            # Decibels above zero hardly ever spread so far, and linear values often do not.
            self._linear_votes += 4 if values.max() > _LINEAR_SPREAD * median else -1
        return self._linear_votes > 0


def _varies(values: np.ndarray) -> bool:
    values = values[np.isfinite(values)]
    return bool(len(values) and values.min() < values.max())
