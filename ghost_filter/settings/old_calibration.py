"""Keeps a calibration of release 0.1.0 right when its layout gains `y_axis: right`."""

from __future__ import annotations

import math
import re
from os import PathLike

import numpy as np

from ghost_filter.layout import Layout
from ghost_filter.settings.text_file import read_text

# How that release, and no later one, began its files.
_HEADING = re.compile(
    r"\s*# Reflector at [\d.]+ m, (-?\d{1,2}(?:\.\d+)?)\S*, in \d+ frames?\. Rms antenna error:"
)


def mirror_correction(path: str | PathLike[str], layout: Layout) -> np.ndarray:
    """The factors [tx, rx] for the gains in a file that may have been made before the mirroring.

    Such gains hold the difference between the reflector's true wave and its mirror image.
    """
    heading = _HEADING.match(read_text(path))
    azimuth = math.radians(float(heading[1])) if heading else 0.0
    return np.asarray(layout.steering(-azimuth, -azimuth) / layout.steering(azimuth, azimuth))
