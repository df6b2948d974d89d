"""Layout files, and the presets that ship as such files."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

import numpy as np
import yaml

from ghost_filter.layout import SPEED_OF_LIGHT, Layout


def load_layout(preset_or_file: str | PathLike[str]) -> Layout:
    """The layout of a preset's name, or of a YAML file."""
    preset = Path(__file__).parents[1] / "config" / f"{preset_or_file}.yaml"
    path = preset if preset.is_file() else Path(preset_or_file)
    entries = yaml.safe_load(path.read_text())
    wavelength = SPEED_OF_LIGHT / entries["carrier_frequency"]
    unit = {"wavelength": wavelength, "half_wavelength": wavelength / 2}[entries["units"]]
    tx, rx = (
        unit * np.array([p if isinstance(p, list) else [p, 0] for p in entries[side]], float)
        for side in ("tx", "rx")
    )
    return Layout(entries["carrier_frequency"], tx, rx, entries.get("name", path.stem))
