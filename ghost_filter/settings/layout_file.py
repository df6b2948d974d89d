"""Layout files, and the presets that ship as such files."""

# ruff: noqa: PTH110, PTH111 (on odd names, pathlib raises where os.path answers)

from __future__ import annotations

import logging
import math
import os
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ghost_filter.errors import ConfigError
from ghost_filter.layout import SPEED_OF_LIGHT, ChannelError, Layout
from ghost_filter.limits import MAX_ANTENNAS, MAX_APERTURE_WAVELENGTHS
from ghost_filter.settings.calibration_file import load_gains
from ghost_filter.settings.old_calibration import mirror_correction
from ghost_filter.settings.settings_file import Settings, Value, as_word, read_settings
from ghost_filter.settings.text_file import suggestion

logger = logging.getLogger(__name__)

PRESETS = (
    *("ula_6x8", "sla_6x8", "filled_6x8", "awr1642", "awr1843", "awr2944"),
    *("iwr1443", "iwr6843isk", "mmwcas", "mmwcas_ti"),
)

_KEYS = (
    *("carrier_frequency", "units", "tx", "rx"),
    *("name", "field_of_view_deg", "conjugate", "calibration", "channel_error", "y_axis"),
)
# In wavelengths. Real antennas are about half of one wide, and most arrays use that spacing.
_SAME_PLACE = 1e-6
_CROWDED = 0.3
_SPARSE = 0.9
_OVERLAP = 0.1  # virtual antennas this close count as one


def load_layout(preset_or_file: str | PathLike[str], *, calibrated: bool = True) -> Layout:
    """The layout of a preset's name, or of a YAML file.

    With `calibrated` false, the calibration file that it names is left unread.
    """
    path = layout_path(preset_or_file)
    settings = read_settings(path, _KEYS)
    frequency = settings["carrier_frequency"].number((1e9, 1e12), "hertz (Hz)")
    wavelength = SPEED_OF_LIGHT / frequency
    metres = {"wavelength": wavelength, "half_wavelength": wavelength / 2, "mm": 1e-3, "m": 1.0}
    unit = settings["units"].choice(metres)
    tx, rx = (_antennas(settings[side], unit, metres[unit], wavelength) for side in ("tx", "rx"))
    mirrored = "y_axis" in settings and settings["y_axis"].choice(("left", "right")) == "right"
    if mirrored:
        tx[:, 0], rx[:, 0] = 0 - tx[:, 0], 0 - rx[:, 0]
    name = settings["name"].text() if "name" in settings else path.stem
    layout = Layout(
        frequency,
        tx,
        rx,
        name="".join(filter(str.isprintable, name)),
        conjugate="conjugate" in settings and settings["conjugate"].flag(),
    )
    if "field_of_view_deg" in settings:
        layout = replace(layout, field_of_view=_field_of_view(settings["field_of_view_deg"]))
    else:
        _warn_if_sparse(layout, settings["units"])
    if "channel_error" in settings:
        layout = replace(layout, channel_error=_channel_error(settings["channel_error"]))
    if calibrated and "calibration" in settings:
        layout = replace(layout, gains=_gains(settings["calibration"], layout, mirrored))
    return layout


def layout_files(preset_or_file: str | PathLike[str]) -> list[Path]:
    """The layout file, and the calibration file if it names one."""
    path = layout_path(preset_or_file)
    settings = read_settings(path, _KEYS)
    return [path, _beside(settings["calibration"])] if "calibration" in settings else [path]


def layout_path(preset_or_file: str | PathLike[str]) -> Path:
    """The file that `load_layout` reads. A preset's name wins over a file of that name."""
    name = os.fspath(preset_or_file)
    if as_word(name) in PRESETS:
        package = Path(__file__).parents[1]
        installed = package / "presets" / f"{as_word(name)}.yaml"
        return (
            installed
            if installed.is_file()
            else package.resolve().parent / "config" / installed.name
        )
    path = os.path.expanduser(name)
    if not os.path.exists(path):
        hint = "" if os.sep in name else f", nor a preset; {suggestion(as_word(name), PRESETS)}"
        raise ConfigError(f"layout {name!r} is not a file{hint}")
    return Path(path)


def _antennas(value: Value, unit: str, metres: float, wavelength: float) -> np.ndarray:
    """Positions [antenna, (y, z)] in metres."""
    items = value.items()
    if not 1 <= len(items) <= MAX_ANTENNAS:
        raise value.error(f"has {len(items)} antennas; the limit is 1 to {MAX_ANTENNAS}")
    positions = metres * np.array([_position(item) for item in items])
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1) / wavelength
    other_units = f"are the positions really in units: {unit}?"
    if (span := distances.max()) > MAX_APERTURE_WAVELENGTHS:
        raise value.error(
            f"spans {span:.0f} wavelengths, past the limit of {MAX_APERTURE_WAVELENGTHS}; "
            + other_units
        )
    np.fill_diagonal(distances, np.inf)
    if distances.min() < _SAME_PLACE:
        first, second = np.argwhere(distances < _SAME_PLACE)[0]
        raise value.error(
            f"antennas {first} and {second} (counted from 0) are in the same place; "
            "look for a repeated position, a missing height or a decimal comma"
        )
    if (gap := distances.min(axis=1).max()) < _CROWDED:
        raise value.error(f"the antennas are only {gap:.2g} wavelengths apart; {other_units}")
    return positions


def _position(value: Value) -> tuple[float, float]:
    numbers = [item.number((-1e6, 1e6)) for item in value.items()]
    if len(numbers) not in (1, 2):
        raise value.error(f"a position is y or [y, z], not {len(numbers)} numbers")
    return numbers[0], numbers[1] if len(numbers) == 2 else 0.0


def _warn_if_sparse(layout: Layout, units: Value) -> None:
    """Millimetres taken for wavelengths look like this, but so does a long-range radar."""
    virtual = np.add.outer(layout.tx[:, 0], layout.rx[:, 0]) / layout.wavelength
    gaps = np.diff(np.sort(virtual, axis=None))
    gaps = gaps[gaps > _OVERLAP]
    if len(gaps) and gaps.min() > _SPARSE:
        cause = (
            f"no two channels are closer than {gaps.min():.2g} wavelengths, so angles are "
            "ambiguous; check the units, or state field_of_view_deg"
        )
        logger.warning("%s", units.error(cause))


def _field_of_view(value: Value) -> tuple[float, float]:
    items = value.items()
    if len(items) == 1:
        left = items[0].number((0, 180)) / 2
        right = -left
    elif len(items) == 2:
        right, left = (item.number((-90, 90)) for item in items)
    else:
        raise value.error("expected a full width, or [right, left]")
    if left - right <= math.pi:
        raise value.error(
            f"{right:g} to {left:g} leaves almost nothing to see; "
            "write a full width in degrees, or [right, left] as in [-60, 60]"
        )
    return math.radians(right), math.radians(left)


def _channel_error(value: Value) -> ChannelError:
    largest = {"gain_db": 6.0, "phase_deg": 60.0}
    stated = Settings(value, largest)
    return ChannelError(
        **{key: stated[key].number((0, high)) for key, high in largest.items() if key in stated}
    )


def _beside(value: Value) -> Path:
    """The file that a value names, relative to the file that holds the value."""
    return Path(value.path).parent / os.path.expanduser(value.text().replace("\\", "/"))


def _gains(value: Value, layout: Layout, mirrored: bool) -> np.ndarray:
    path = _beside(value)
    try:
        gains = load_gains(path, layout)
        return gains * mirror_correction(path, layout) if mirrored else gains
    except ValueError as error:
        raise value.error(str(error)) from error
