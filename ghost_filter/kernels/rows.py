"""Rows of static points along the road: C++, and its NumPy reference."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ghost_filter.kernels.compiled import with_compiled
from ghost_filter.numerics import clamp


class RoadGrid(NamedTuple):
    strip: float  # metres across the road
    strips: int  # to either side
    step: float  # metres along it
    steps: int  # ahead, and behind
    stretch: int  # steps before the radar and past a candidate, over which a row is looked for


class RowShape(NamedTuple):
    points: int  # at least
    width: float  # metres, rms
    bearing_error: float


class OffsetSearch(NamedTuple):
    nearest: float  # metres to either side
    farthest: float
    bin: float
    least_weight: float
    most_peaks: int


@with_compiled
def fullest_row(static: np.ndarray, candidates: np.ndarray, grid: RoadGrid) -> np.ndarray:
    """Between our way and each candidate: [(the share of it that has points, offset), candidate].

    Places are along the road, plus i times across it.
    """
    filled = np.zeros((2 * grid.steps + 1, 2 * grid.strips + 1), np.int8)
    step, strip = _cell(static, grid)
    filled[step, strip] = filled[step, strip - 1] = 1
    filled[:, 0] = filled[:, -2:] = filled[0] = filled[-1] = 0
    before = filled.cumsum(axis=0, dtype=np.int8)

    step, strip = _cell(candidates, grid)
    first = clamp(step - grid.stretch, 0, grid.steps)
    last = clamp(step + grid.stretch, grid.steps, 2 * grid.steps)
    strips = np.arange(-grid.strips, grid.strips + 1) + 0.5
    half_way = (strip[:, None] - grid.strips) / 2
    counts = (before[last] - before[first]) * (abs(strips - half_way) < abs(half_way) - 1)
    offset = (strips[counts.argmax(axis=1)] + 0.5) * grid.strip
    return np.array([counts.max(axis=1) / (last - first), offset])


def _cell(on_road: np.ndarray, grid: RoadGrid) -> tuple[np.ndarray, np.ndarray]:
    step = clamp(on_road.real / grid.step + grid.steps + 0.5, 0, 2 * grid.steps)
    strip = clamp(on_road.imag / grid.strip + grid.strips, 0, 2 * grid.strips)
    return step.astype(np.intp), strip.astype(np.intp)


@with_compiled
def row_sharpness(
    places: np.ndarray, headings: np.ndarray, curvatures: np.ndarray, width: float, bins: int
) -> np.ndarray:
    """How well each shape of the road gathers places x + iy in rows. Far ones tell the most."""
    shapes = len(headings)
    keys = _bin_of(_across(places, headings[:, None], curvatures[:, None]), width, bins)
    keys += bins * np.arange(shapes)[:, None]
    weights = np.sqrt(abs(places))[None].repeat(shapes, axis=0)
    counts = np.bincount(keys.ravel(), weights.ravel(), shapes * bins).reshape(shapes, bins)
    rows = counts[:, 1:-2] + counts[:, 2:-1]
    return np.einsum("sb,sb->s", rows, rows)


@with_compiled
def row_equations(
    places: np.ndarray, heading: float, curvature: float, width: float, bins: int, row: RowShape
) -> np.ndarray:
    """Normal equations [2, 3] of the turn and the bend that draw places to their rows' means."""
    across = _across(places, heading, curvature)
    own = _bin_of(across, width, bins)
    # In hundredths, with a little more for the middle bin.
    counts = np.convolve(np.bincount(own, minlength=bins), [100, 101, 100], "same")
    counts[[0, 1, -2, -1]] = 0
    beside = own[:, None] + np.arange(-2, 3)
    fullest = beside[np.arange(len(own)), counts.take(beside, mode="clip").argmax(axis=1)]
    fullest = clamp(fullest, 0, bins - 1)
    variance = row.width**2 + (row.bearing_error * abs(places)) ** 2
    weight = (counts[fullest] >= 100 * row.points) / variance

    ahead = places.real * np.cos(heading) + places.imag * np.sin(heading)
    terms = np.array([ahead, abs(places) ** 2 / 2, across])
    totals = np.bincount(fullest, weight)[fullest] + 1e-9
    terms -= [np.bincount(fullest, weight * term)[fullest] / totals for term in terms]
    return terms[:2] * (weight / (1 + terms[2] ** 2 / (4 * variance))) @ terms.T


@with_compiled
def densest_offsets(
    offset: np.ndarray, weight: np.ndarray, window: np.ndarray, search: OffsetSearch
) -> np.ndarray:
    """Where the most weight gathers under a symmetric window: [(offset, weight), peak]."""
    usable = (abs(offset) > search.nearest) & (abs(offset) < search.farthest)
    bins = ((offset[usable] + search.farthest) / search.bin + 0.5).astype(np.intp)
    size = int(2 * search.farthest / search.bin + 1.5)
    density = np.convolve(np.bincount(bins, weight[usable], size), window, "same")
    density = density.astype(np.float32)  # so that the order of the sum breaks no tie
    inner = density[1:-1]
    is_peak = (inner > density[:-2]) & (inner >= density[2:]) & (inner > search.least_weight)
    peaks = 1 + is_peak.nonzero()[0]
    peaks = peaks[(-density[peaks]).argsort(kind="stable")[: search.most_peaks]]
    return np.array([peaks * search.bin - search.farthest, density[peaks]])


def _across(
    places: np.ndarray, heading: np.ndarray | float, curvature: np.ndarray | float
) -> np.ndarray:
    """Nearly the offset from the road's arc, and the same for all places of one offset."""
    left = places.imag * np.cos(heading) - places.real * np.sin(heading)
    return left - curvature / 2 * abs(places) ** 2


def _bin_of(across: np.ndarray, width: float, bins: int) -> np.ndarray:
    """The first and the last bin hold all that lies beyond the others."""
    return clamp(across * (1 / width) + bins / 2, 0, bins - 1).astype(np.intp)
