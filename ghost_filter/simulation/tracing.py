"""Every echo of a road, by the method of images."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ghost_filter.paths import DIRECT, FIRST_ORDER, MIRROR, new_paths, place
from ghost_filter.simulation.road import Road, Wall

MAX_AZIMUTH = np.radians(65)  # the antennas light up no more
MIN_RANGE = 2.0
MUTUAL_BOUNCE_LOSS_DB = 3.0  # below the mean of the two scatterers

# A view is where a scatterer seems to be, seen straight or through one wall.
_VIEW_DTYPE = np.dtype(
    [
        ("scatterer", "i4"),
        ("position", "f8", 2),
        ("velocity", "f8", 2),  # relative to the radar
        ("snr_db", "f8"),  # of the echo that leaves and returns this way
        ("wall", "f8", 3),  # x and y of the reflection, and the wall's direction
    ]
)


@dataclass(frozen=True, eq=False)
class Echoes:
    """Paths by where they seem to turn round: [path, (departure, arrival), (x, y)]."""

    positions: np.ndarray
    velocities: np.ndarray
    truth: np.ndarray  # of PATH_DTYPE; an amplitude is a phase alone, and no path has a cell
    response: np.ndarray | None = None  # [path, tx, rx]: the errors that vary with direction


def trace(road: Road, rng: np.random.Generator, min_snr_db: float = 10.0) -> Echoes:
    """The echoes that leave by one view of a scatterer and return by the same, or by another."""
    straight = np.zeros(len(road.scatterers), _VIEW_DTYPE)
    straight["scatterer"] = np.arange(len(straight))
    straight["position"] = road.scatterers["position"]
    straight["velocity"] = road.scatterers["velocity"] - road.ego_velocity
    straight["snr_db"], straight["wall"] = road.scatterers["snr_db"], np.nan
    views = np.concatenate([straight, *(_through(wall, straight, road) for wall in road.walls)])
    views = views[_in_sight(views["position"])]

    ends = np.argwhere(views["scatterer"][:, None] == views["scatterer"])
    routes = np.concatenate([views[ends], _mutual_bounces(straight, road)])
    routes = routes[routes["snr_db"].mean(axis=1) >= min_snr_db]
    truth = _describe(routes)
    # Reciprocity: the two legs of a pair meet the same surfaces, so they share a phase.
    _, route = np.unique(np.sort(_lengths(routes), axis=1), axis=0, return_inverse=True)
    truth["amplitude"] = np.exp(2j * np.pi * rng.random(len(truth)))[route.ravel()]
    return Echoes(routes["position"], routes["velocity"], truth)


def distances(antennas: np.ndarray, points: np.ndarray) -> np.ndarray:
    """[point, antenna], from antennas [antenna, (y, z)] to level points [point, (x, y)]."""
    x, y = points[:, :1], points[:, 1:]
    return np.sqrt(x**2 + (y - antennas[:, 0]) ** 2 + antennas[:, 1] ** 2)


def _lengths(views: np.ndarray) -> np.ndarray:
    return np.linalg.norm(views["position"], axis=-1)


def _in_sight(positions: np.ndarray) -> np.ndarray:
    x, y = positions[..., 0], positions[..., 1]
    return (np.abs(np.arctan2(y, x)) <= MAX_AZIMUTH) & (np.hypot(x, y) >= MIN_RANGE)


def _through(wall: Wall, straight: np.ndarray, road: Road) -> np.ndarray:
    """The images of the scatterers that stand in front of the wall, where the ray meets it."""
    radar_depth = -wall.middle @ wall.normal
    depth = (straight["position"] - wall.middle) @ wall.normal * np.sign(radar_depth)
    in_front = depth > 0.3  # what is closer is a part of the wall
    source, depth = straight[in_front], depth[in_front]

    images = source.copy()
    images["position"] = wall.middle + wall.reflect(source["position"] - wall.middle)
    images["velocity"] = wall.reflect(source["velocity"] + road.ego_velocity) - road.ego_velocity
    images["snr_db"] -= 2 * wall.loss_db + 40 * np.log10(_lengths(images) / _lengths(source))
    meeting = images["position"] * (abs(radar_depth) / (abs(radar_depth) + depth))[:, None]
    images["wall"][:, :2], images["wall"][:, 2] = meeting, wall.direction
    return images[np.abs((meeting - wall.middle) @ wall.along) <= wall.length / 2]


def _mutual_bounces(straight: np.ndarray, road: Road) -> np.ndarray:
    """Routes [path, 2] that go out to one scatterer, across to another, and back."""
    ends = np.array(road.bounces, int).reshape(-1, 2)
    routes = straight[np.vstack([ends, ends[:, ::-1]])]
    routes = routes[_in_sight(routes["position"]).all(axis=1)]
    across = np.linalg.norm(np.diff(routes["position"], axis=1), axis=-1)
    routes["position"] *= (1 + across / 2 / _lengths(routes))[..., None]
    routes["snr_db"] -= MUTUAL_BOUNCE_LOSS_DB
    return routes


def _describe(routes: np.ndarray) -> np.ndarray:
    """The paths that a perfect radar would report of routes [path, 2]."""
    positions, lengths = routes["position"], _lengths(routes)
    reflected = ~np.isnan(routes["wall"][..., 0])
    same_view = (positions[:, 0] == positions[:, 1]).all(axis=1)

    truth = new_paths(len(routes))
    truth["cell"] = -1
    truth["kind"] = np.where(same_view, np.where(reflected[:, 0], MIRROR, DIRECT), FIRST_ORDER)
    truth["range"] = lengths.mean(axis=1)
    truth["doppler_velocity"] = ((positions * routes["velocity"]).sum(-1) / lengths).mean(axis=1)
    truth["dod"], truth["doa"] = np.arctan2(positions[..., 1], positions[..., 0]).T
    truth["snr_db"] = routes["snr_db"].mean(axis=1)
    place(truth)

    wall = np.where(reflected[:, :1], routes["wall"][:, 0], routes["wall"][:, 1])
    truth["wall_x"], truth["wall_y"], truth["wall_direction"] = wall.T
    direct = np.flatnonzero(truth["kind"] == DIRECT)
    row_of = dict(zip(routes["scatterer"][direct, 0].tolist(), direct.tolist(), strict=True))
    for row in np.flatnonzero(truth["kind"] != DIRECT):
        truth["source"][row] = row_of.get(routes["scatterer"][row, 0], -1)
    return truth
