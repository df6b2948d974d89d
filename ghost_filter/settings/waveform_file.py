"""Waveform files: our YAML, or one of TI's."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

from ghost_filter.errors import ConfigError
from ghost_filter.limits import MAX_ANTENNAS
from ghost_filter.sample_order import SAMPLE_ORDERS
from ghost_filter.settings.settings_file import read_settings
from ghost_filter.settings.text_file import read_text
from ghost_filter.settings.ti.config import looks_like_ti_config, read_ti_config
from ghost_filter.settings.ti.studio_json import looks_like_studio_json, read_studio_json
from ghost_filter.settings.ti.studio_script import looks_like_studio_script, read_studio_script
from ghost_filter.waveform import BOUNDS, Waveform

_TI_FORMATS = (
    (looks_like_studio_script, read_studio_script),
    (looks_like_studio_json, read_studio_json),
    (looks_like_ti_config, read_ti_config),
)
_UNITS = {
    "start_frequency": "hertz (Hz)",
    "slope": "hertz a second (Hz/s)",
    "sample_rate": "hertz (Hz)",
    "chirp_period": "seconds (s)",
}


def load_waveform(path: str | PathLike[str]) -> Waveform:
    """The waveform in YAML or in TI's .cfg, .lua or .mmwave.json, whichever the content is."""
    text = read_text(path)
    readers = (read for looks_like, read in _TI_FORMATS if looks_like(text, Path(path)))
    read = next(readers, None)
    fields = read(text, str(path)) if read else _yaml(path)
    try:
        return Waveform(**fields)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from error


def _yaml(path: str | PathLike[str]) -> dict[str, Any]:
    settings = read_settings(path, (*BOUNDS, "tx_order", "tx_doppler_shift", "sample_order"))
    fields: dict[str, Any] = {
        key: settings[key].number(BOUNDS[key], unit) for key, unit in _UNITS.items()
    }
    fields |= {key: settings[key].integer(BOUNDS[key]) for key in ("samples", "loops")}
    if "tx_doppler_shift" in settings:
        shifts = settings["tx_doppler_shift"].items()
        fields["tx_doppler_shift"] = tuple(shift.fraction((-1, 1)) for shift in shifts)
    if "tx_order" in settings or "tx_doppler_shift" not in settings:
        slots = settings["tx_order"].items()
        fields["tx_order"] = tuple(slot.integer((0, MAX_ANTENNAS - 1)) for slot in slots)
    if "sample_order" in settings:
        fields["sample_order"] = settings["sample_order"].choice(SAMPLE_ORDERS)
    if "adc_bits" in settings:
        fields["adc_bits"] = settings["adc_bits"].integer(BOUNDS["adc_bits"])
    if "false_alarm_rate" in settings:
        fields["false_alarm_rate"] = settings["false_alarm_rate"].number(BOUNDS["false_alarm_rate"])
    if "frame_period" in settings:
        fields["frame_period"] = settings["frame_period"].number(
            BOUNDS["frame_period"], "seconds (s)"
        )
    return fields
