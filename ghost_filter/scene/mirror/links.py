"""Links ghosts to their targets, and places the wall that made them."""

from __future__ import annotations

import numpy as np

from ghost_filter.paths import is_ghost
from ghost_filter.scene.mirror.match import Links, Matches
from ghost_filter.scene.precision import Measurements


def link_pairs(paths: np.ndarray, seen: Measurements, links: Links) -> None:
    """Annotates both legs of each pair."""
    if len(links):
        _link(paths, np.array([links.target_leg, links.image_leg]), seen, links)


def link_images(paths: np.ndarray, seen: Measurements, found: Matches) -> None:
    """Annotates each image."""
    _link(paths, found.image, seen, found)


def link_past_ghosts(paths: np.ndarray) -> None:
    """Between two walls an image makes ghosts in turn. Their source is its source."""
    source, ghost = paths["source"], np.append(is_ghost(paths), False)  # the last is for -1
    indirect = np.flatnonzero(ghost[source])
    root = source[source[indirect]]
    source[indirect] = np.where(ghost[root], -1, root)
    for name in ("wall_x", "wall_y", "wall_direction"):
        paths[name][indirect] = np.nan


def _link(paths: np.ndarray, ghosts: np.ndarray, seen: Measurements, links: Links) -> None:
    """Fills in the source and the wall of the rows `ghosts` [..., link].

    The wall is the perpendicular bisector of target and image. Where the target shares the pair's
    cell, the detour is too short to measure, and the wall stays unknown.
    """
    target, leg = links.target, links.image_leg
    near, toward_target, toward_image = seen.range[target], paths["doa"][target], paths["doa"][leg]
    far = 2 * seen.range[leg] - near
    far[far <= near] = np.nan
    ray = np.exp(1j * toward_image)
    across = far * ray - near * np.exp(1j * toward_target)
    with np.errstate(invalid="ignore"):  # an old NumPy warns of each NaN
        meeting = (far**2 - near**2) / (2 * (across.conj() * ray).real) * ray
        direction = np.angle(across) % np.pi - np.pi / 2

    paths["source"][ghosts] = target
    paths["wall_x"][ghosts], paths["wall_y"][ghosts] = meeting.real, meeting.imag
    paths["wall_direction"][ghosts] = direction
