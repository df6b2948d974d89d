"""Calibration files: the measured response of each antenna."""

from __future__ import annotations

from os import PathLike

import numpy as np

from ghost_filter.layout import Layout
from ghost_filter.settings.settings_file import Bounds, Settings, read_settings

VERSION = 1
MAX_GAIN_DB = 60.0

_KEYS = ("version", "conjugate", "tx_gain_db", "tx_phase_deg", "rx_gain_db", "rx_phase_deg")


def load_gains(path: str | PathLike[str], layout: Layout) -> np.ndarray:
    """The responses [tx, rx] in a calibration file that was made for `layout`."""
    settings = read_settings(path, _KEYS)
    if (version := settings["version"].integer()) != VERSION:
        raise settings["version"].error(
            f"this release reads version {VERSION}, not {version}; update it, or calibrate again"
        )
    if "conjugate" in settings and settings["conjugate"].flag() != layout.conjugate:
        raise settings["conjugate"].error("differs from the layout's; calibrate again")
    return np.outer(
        _responses(settings, "tx", layout.num_tx), _responses(settings, "rx", layout.num_rx)
    )


def calibration_text(tx: np.ndarray, rx: np.ndarray, conjugate: bool, remarks: list[str]) -> str:
    """The content of a calibration file, for the complex responses of the TX and RX antennas."""
    lines = [f"# {remark}" for remark in remarks]
    lines += [f"version: {VERSION}", f"conjugate: {str(conjugate).lower()}"]
    for side, responses in (("tx", tx), ("rx", rx)):
        gain_db = ", ".join(f"{value:.3f}" for value in 20 * np.log10(np.abs(responses)))
        phase_deg = ", ".join(f"{value:.2f}" for value in np.angle(responses, deg=True))
        lines += [f"{side}_gain_db: [{gain_db}]", f"{side}_phase_deg: [{phase_deg}]"]
    return "\n".join(lines) + "\n"


def _responses(settings: Settings, side: str, count: int) -> np.ndarray:
    def column(key: str, within: Bounds) -> np.ndarray:
        numbers = [item.number(within) for item in settings[key].items()]
        if len(numbers) != count:
            raise settings[key].error(
                f"has {len(numbers)} values, but the layout has {count} {side.upper()} antennas"
            )
        return np.array(numbers)

    gain_db = column(f"{side}_gain_db", (-MAX_GAIN_DB, MAX_GAIN_DB))
    phase_deg = column(f"{side}_phase_deg", (-360, 360))
    return np.asarray(10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg)))
