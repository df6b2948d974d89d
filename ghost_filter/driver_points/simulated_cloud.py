"""The cloud that an ordinary driver would publish on a simulated drive, ghosts and all."""

from __future__ import annotations

from typing import Any

import numpy as np

from ghost_filter.cells import Cells
from ghost_filter.evaluation.baselines import fft_points
from ghost_filter.layout import Layout
from ghost_filter.messages.conversion import Messages
from ghost_filter.paths import DIRECT
from ghost_filter.simulation.traffic.driver import Driver
from ghost_filter.simulation.traffic.point_drive import PointFrame

LABEL_FIELD = "ghost"
TYPICAL_DRIVER = Driver(
    threshold_db=11.0,
    least_rcs=(-38.0, 0.1),
    leg_loss_db=6.0,
    wrong_angles=0.03,
    wrong_dopplers=0.02,
    false_alarms=2.0,
    dropped=0.15,
    most_points=400,
)

_PATH_FIELDS = {"x": "x", "y": "y", "z": "z", "intensity": "snr_db", "velocity": "doppler_velocity"}
_SAME_DIRECTION = 0.05  # in sine, or half a beam if that is wider


def driver_cloud(
    messages: Messages, header: Any, layout: Layout, cells: Cells, truth: np.ndarray | None = None
) -> Any:
    """A PointCloud2 with one point per cell, at the peak of its angle spectrum.

    Given the true paths, each point has its label too.
    """
    points = fft_points(layout, cells)
    columns = {field: points[name] for field, name in _PATH_FIELDS.items()}
    if truth is not None:
        columns[LABEL_FIELD] = _ghosts_among(points, truth, layout)
    return _cloud(messages, header, columns)


def labelled_cloud(messages: Messages, header: Any, frame: PointFrame) -> Any:
    """A PointCloud2 of a radar that publishes points alone."""
    scan = frame.scan
    place = scan.range * np.exp(1j * scan.azimuth)
    columns = {"x": place.real, "y": place.imag, "z": np.zeros(len(scan))}
    columns["doppler_velocity"] = scan.doppler_velocity
    if scan.strength_db is not None:
        columns["rcs"] = scan.strength_db
    return _cloud(messages, header, columns | {LABEL_FIELD: frame.is_ghost})


def _ghosts_among(points: np.ndarray, truth: np.ndarray, layout: Layout) -> np.ndarray:
    """A point is real if its cell holds a direct path from its direction."""
    direct = truth[(truth["kind"] == DIRECT) & (truth["cell"] >= 0)]
    aperture = np.ptp(layout.tx[:, 0]) + np.ptp(layout.rx[:, 0])
    half_beam = layout.wavelength / (2 * aperture + layout.wavelength)
    off = abs(np.sin(direct["doa"]) - np.sin(points["doa"][direct["cell"]]))
    return ~np.isin(points["cell"], direct["cell"][off < max(_SAME_DIRECTION, half_beam)])


def _cloud(messages: Messages, header: Any, columns: dict[str, np.ndarray]) -> Any:
    rows = np.column_stack(list(columns.values())).astype("<f4")
    return messages.cloud(header, rows, tuple(columns))
