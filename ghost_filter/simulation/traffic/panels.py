"""Flat upright surfaces, which mirror rays and cast shadows: walls, rails and vehicles."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ghost_filter.simulation.traffic.bodies import Body

LOOP = 240.0  # metres after which a road repeats, well out of the radar's sight
SAGITTA = 0.02  # metres by which a straight piece of a bent wall may leave the arc

PANEL_DTYPE = np.dtype(
    [
        ("start", "c16"),
        ("end", "c16"),
        ("velocity", "c16"),
        ("height", "f8"),
        ("loss_db", "f8"),  # of a bounce at grazing incidence
        ("steep_loss_db", "f8"),  # on top of that, head on
        ("bulge", "f8"),  # per metre
        ("shadow_db", "f8"),  # of a ray that crosses it
        ("body", "i4"),  # whose side it is, with the outside to its right; -1 for a wall
    ]
)


@dataclass(frozen=True)
class Barrier:
    """A rail or wall from `start` along the road, `offset` to the left of our lane's middle.

    It follows the road, or leaves it by the angle `slant`.
    """

    offset: float
    loss_db: float  # of a bounce at grazing incidence
    shadow_db: float  # of a ray that crosses it: much passes over and under a rail
    start: float = -LOOP / 2
    length: float = LOOP
    slant: float = 0.0
    height: float = 10.0
    steep_loss_db: float = 0.0
    piece: float = LOOP / 4  # the length of its flat pieces
    waviness: float = 0.0  # metres, rms, by which their joints lie out of line

    def along(self, distances: np.ndarray) -> np.ndarray:
        """The places so far from its start."""
        return complex(self.start, self.offset) + distances * np.exp(1j * self.slant)


def barrier_panels(barrier: Barrier, curvature: float) -> np.ndarray:
    """Its pieces, in the road's coordinates."""
    piece = min(barrier.piece, math.sqrt(8 * SAGITTA / max(abs(curvature), 1e-9)))
    count = math.ceil(barrier.length / piece)
    joints = barrier.along(np.linspace(0, barrier.length, count + 1))
    # A stand-in for random errors that needs no generator.
    ripple = np.sin(np.arange(count + 1) ** 2 * 2.4 + 7 * barrier.offset) * math.sqrt(2)
    joints += 1j * np.exp(1j * barrier.slant) * barrier.waviness * ripple
    panels = np.zeros(count, PANEL_DTYPE)
    panels["start"], panels["end"], panels["body"] = joints[:-1], joints[1:], -1
    for name in ("height", "loss_db", "steep_loss_db", "shadow_db"):
        panels[name] = getattr(barrier, name)
    return panels


def body_panels(body: Body, index: int) -> np.ndarray:
    """The four sides of its box, in its own frame. The ends are rounder than the flanks."""
    panels = np.zeros(4 if body.size else 0, PANEL_DTYPE)
    if body.size:
        corners = box_corners(body.size)
        panels["start"], panels["end"], panels["body"] = corners, np.roll(corners, -1), index
        panels["height"], panels["shadow_db"] = body.height, body.shadow_db
        panels["loss_db"], panels["bulge"] = body.side_loss_db, body.bulge * np.array([1, 6, 1, 6])
    return panels


def box_corners(size: complex) -> np.ndarray:
    """Anticlockwise from the front left."""
    return np.array([size, -size.conjugate(), -size, size.conjugate()]) / 2


def local(panels: np.ndarray, places: np.ndarray | complex) -> np.ndarray:
    """Places along each panel, from 0 to 1, and in its lengths to its left. They broadcast."""
    return (places - panels["start"]) / (panels["end"] - panels["start"])


def reflected(panels: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The mirror images of directions or velocities."""
    span = panels["end"] - panels["start"]
    return vectors.conj() * span / span.conj()


def shadow_db(
    panels: np.ndarray, start: np.ndarray, end: np.ndarray, heights: tuple[np.ndarray, np.ndarray]
) -> np.ndarray:
    """What the panels take of each ray from `start` to `end`, at those two heights."""
    if not len(panels) or not len(start):
        return np.zeros(len(start))
    scale = 1 / (panels["end"] - panels["start"])
    offset = -panels["start"] * scale
    to_along = np.array([scale.real, -scale.imag, offset.real], np.float32)
    to_left = np.array([scale.imag, scale.real, offset.imag], np.float32)
    # A ray that starts or ends on a panel does not cross it.
    inset = 0.01 * np.exp(1j * np.angle(end - start))
    one, other = (
        np.column_stack([at.real, at.imag, np.ones(len(at))]).astype(np.float32)
        for at in (start + inset, end - inset)
    )
    before, after = one @ to_left, other @ to_left
    with np.errstate(divide="ignore", invalid="ignore"):
        share = before / (before - after)
        along = one @ to_along + share * ((other - one) @ to_along)
        ray, panel = ((before * after < 0) & (along >= 0) & (along < 1)).nonzero()
    height = heights[0][ray] + share[ray, panel] * (heights[1] - heights[0])[ray]
    enters = (panels["body"][panel] < 0) | (before[ray, panel] < 0)
    is_hit = enters & (height < panels["height"][panel])
    return np.bincount(ray, is_hit * panels["shadow_db"][panel], len(start))
