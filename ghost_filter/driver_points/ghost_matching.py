"""Which of a driver's points are the ghosts that we found.

A driver takes departure and arrival for one angle, and looks for peaks of the virtual array's
beam. A mirror image peaks at its own angle, but a leg of a pair seldom does: it peaks between
its two angles on a short array, at the TX grating lobe nearest to its arrival on a filled one,
and wherever sidelobes meet on a sparse one. So we form that beam from the fitted paths.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ghost_filter.detection.aperture import Aperture
from ghost_filter.driver_points.points import Points
from ghost_filter.layout import Layout
from ghost_filter.numerics import phasors
from ghost_filter.paths import UNTESTED, is_ghost

PEAK_LEVEL = 0.7  # a beam this near to its highest amplitude may be reported as a peak
CLEARLY = 2.0  # how many times nearer than a real path a ghost must be, in range and Doppler
_SAME_DISTANCE = 0.1  # in tolerances: closer than this, nearer means nothing
_NEIGHBOURS = 6  # the cells around a point that are looked at
_STEPS_PER_BEAMWIDTH = 3
_BLOCK = 1024  # points at a time, which bounds the memory


class GhostMatcher:
    """The tolerances say how far a driver's point may lie from our path of the same echo."""

    def __init__(
        self,
        layout: Layout,
        range_tolerance: float,
        velocity_tolerance: float,
        azimuth_tolerance_deg: float,
    ) -> None:
        aperture = Aperture(layout)
        self._tx, self._rx = aperture.tx + aperture.origin, aperture.rx + aperture.origin
        self._tolerances = np.array([range_tolerance, velocity_tolerance])
        beamwidth = aperture.beamwidth
        self._ghost_width = max(math.radians(azimuth_tolerance_deg), beamwidth / 4)
        self.real_width = max(self._ghost_width, beamwidth)
        sines = np.arange(*aperture.view, beamwidth / _STEPS_PER_BEAMWIDTH)
        self._beams = self._waves(sines, sines).conj().T

    def ghosts_among(self, points: Points, paths: np.ndarray) -> np.ndarray:
        """For each point, whether a ghost explains it and no real path does."""
        drop = np.zeros(len(points.range), bool)
        path_places, usable = self._places(paths["range"], paths["doppler_velocity"])
        if not usable.all():
            paths, path_places = paths[usable], path_places[usable]
        ghost = is_ghost(paths)
        places, usable = self._places(points.range, points.doppler_velocity)
        candidates = np.flatnonzero(usable & np.isfinite(points.sine))
        if not ghost.any() or not len(candidates):
            return drop

        ghosts = cKDTree(path_places[ghost])
        to_ghost, _ = ghosts.query(places[candidates], p=np.inf, distance_upper_bound=CLEARLY)
        candidates = candidates[to_ghost <= 1]
        _, starts, counts = np.unique(paths["cell"], return_index=True, return_counts=True)
        cells = cKDTree(path_places[starts], balanced_tree=False, compact_nodes=False)
        for block in np.split(candidates, range(_BLOCK, len(candidates), _BLOCK)):
            distance, cell = cells.query(
                places[block], _NEIGHBOURS, p=np.inf, distance_upper_bound=CLEARLY + _SAME_DISTANCE
            )
            near = np.isfinite(distance)
            sine = np.broadcast_to(points.sine[block, None], near.shape)
            ghostly, real = np.zeros((2, *near.shape), bool)
            if near.any():
                ghostly[near], real[near] = self._explain(
                    sine[near], paths, ghost, starts[cell[near]], counts[cell[near]]
                )
            to_ghost = np.where(ghostly, distance, np.inf).min(axis=1)
            real[:, -1] = near[:, -1]  # in a crowd, a cell that we did not look at may explain it
            to_real = np.where(real, distance, np.inf).min(axis=1)
            drop[block] = (to_ghost <= 1) & (to_real > CLEARLY * to_ghost + _SAME_DISTANCE)
        return drop

    def probabilities(self, points: Points, drop: np.ndarray, paths: np.ndarray) -> np.ndarray:
        """Each point's is that of the nearest path of its cell that shares its fate; else NaN."""
        probability = np.full(len(drop), np.nan)
        path_places, usable = self._places(paths["range"], paths["doppler_velocity"])
        rows = np.flatnonzero(usable)
        places, usable = self._places(points.range, points.doppler_velocity)
        seen = np.flatnonzero(usable & np.isfinite(points.sine))
        if not len(seen) or np.isnan(paths["ghost_probability"][rows]).all():
            return probability
        tree = cKDTree(path_places[rows], balanced_tree=False, compact_nodes=False)
        distance, near = tree.query(places[seen], _NEIGHBOURS, p=np.inf, distance_upper_bound=1.001)
        near = rows[near.clip(max=len(rows) - 1)]
        sines = np.sin(paths["doa"]) * np.cos(paths["elevation"])
        cost = distance + np.abs(points.sine[seen, None] - sines[near]) / self.real_width
        cost[(is_ghost(paths)[near] != drop[seen, None]) | np.isnan(cost)] = np.inf
        best = near[np.arange(len(seen)), cost.argmin(axis=1)]
        found = np.isfinite(cost.min(axis=1))
        probability[seen[found]] = paths["ghost_probability"][best[found]]
        return probability

    def _explain(
        self,
        sine: np.ndarray,
        paths: np.ndarray,
        ghost: np.ndarray,
        start: np.ndarray,
        count: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Whether the ghosts, and the real paths, among `count` rows from `start` point there."""
        first = np.cumsum(count) - count
        group = np.repeat(np.arange(len(sine)), count)
        rows = np.arange(len(group)) + (start - first)[group]
        ghost = ghost[rows]
        level = np.cos(paths["elevation"][rows])
        arrival = np.sin(paths["doa"][rows]) * level
        waves = self._waves(np.sin(paths["dod"][rows]) * level, arrival)
        looks = self._waves(sine, sine).conj()
        off = np.abs(sine[group] - arrival)

        response = np.abs(np.einsum("pc,pc->p", waves, looks[group])) / waves.shape[1]
        real = (off <= self.real_width) | (response >= PEAK_LEVEL)  # the latter: a grating lobe
        real = ~ghost & (real | (paths["kind"][rows] == UNTESTED))

        amplitude = np.where(ghost, paths["amplitude"][rows], 0)
        largest = np.maximum.reduceat(np.abs(amplitude), first)
        amplitude = np.divide(amplitude, largest[group], out=amplitude, where=amplitude != 0)
        echoes = np.add.reduceat(amplitude.astype(np.complex64)[:, None] * waves, first)
        holds = np.flatnonzero(largest > 0)
        highest = np.abs(echoes[holds] @ self._beams).max(axis=1)
        ghostly = np.logical_or.reduceat(ghost & (off <= self._ghost_width), first)
        beam = np.abs(np.einsum("pc,pc->p", echoes[holds], looks[holds]))
        ghostly[holds] |= beam >= PEAK_LEVEL * highest
        return ghostly, np.logical_or.reduceat(real, first)

    def _waves(self, departure: np.ndarray, arrival: np.ndarray) -> np.ndarray:
        """Plane waves [path, channel] with these sines."""
        turns = np.hstack([np.outer(departure, self._tx), np.outer(arrival, self._rx)])
        tx, rx = np.hsplit(phasors(turns), [len(self._tx)])
        return (tx[:, :, None] * rx[:, None, :]).reshape(len(tx), -1)

    def _places(self, range_: np.ndarray, velocity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Range and Doppler in tolerances, and which of them are numbers."""
        with np.errstate(all="ignore"):
            places = np.column_stack([range_, velocity]) / self._tolerances
        return places, (np.abs(places) < 1e30).all(axis=1)
