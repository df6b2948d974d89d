"""Links ghosts to their targets, and places the wall that made them."""

from __future__ import annotations

import numpy as np

from ghost_filter.detection.mirror_match import Links, Matches
from ghost_filter.detection.mirror_precision import Measurements


def link_pairs(paths: np.ndarray, seen: Measurements, links: Links) -> None:
    """Annotates both legs of each pair."""
    if len(links):
        _link(paths, np.array([links.target_leg, links.image_leg]), seen, links)


def link_images(paths: np.ndarray, seen: Measurements, found: Matches) -> None:
    """Annotates each image."""
    _link(paths, found.image, seen, found)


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
    meeting = (far**2 - near**2) / (2 * (across.conj() * ray).real) * ray

    paths["source"][ghosts] = target
    paths["wall_x"][ghosts], paths["wall_y"][ghosts] = meeting.real, meeting.imag
    paths["wall_direction"][ghosts] = np.angle(across) % np.pi - np.pi / 2
