"""The cloud that an ordinary driver would publish for simulated cells, ghosts and all."""

from __future__ import annotations

from typing import Any

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.evaluation.baselines import fft_points
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import Messages

_PATH_FIELDS = {"x": "x", "y": "y", "z": "z", "intensity": "snr_db", "velocity": "doppler_velocity"}


def driver_cloud(messages: Messages, header: Any, layout: Layout, cells: Cells) -> Any:
    """A PointCloud2 with one point a cell, at the peak of its angle spectrum."""
    points = fft_points(layout, cells)
    rows = np.column_stack([points[name] for name in _PATH_FIELDS.values()])
    return messages.cloud(header, rows.astype("<f4"), tuple(_PATH_FIELDS))
