"""What a world is made of. A named scene fixes some of this, and a random one draws it all."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from ghost_filter.simulation.traffic.bodies import Manoeuvre
from ghost_filter.simulation.traffic.world import Physics

LANE = 3.5

EdgeKind = Literal["open", "posts", "rail", "barrier", "wall", "mirror", "houses", "car_park"]


@dataclass(frozen=True)
class Lane:
    """Vehicles of one mean speed. They come the other way if it is negative."""

    offset: float
    speed: float
    gap: float = 40.0  # the mean, in metres
    trucks: float = 0.0  # their share
    cyclists: float = 0.0
    speed_spread: float = 0.0  # with any, they run into each other in the end
    parked: bool = False


@dataclass(frozen=True)
class Edge:
    """What lines one side of the road, `offset` to the left of our lane's middle.

    A `mirror` is a flat wall that has no echo of its own, and a `barrier` a low wall.
    """

    kind: EdgeKind
    offset: float
    pavement: int = 0  # people who walk before it, in one loop of the road
    greenery: float = 0.2  # scatterers a metre behind it
    ends_at: float | None = None  # metres ahead; it starts again half a loop on
    poles: float = 0.03  # a metre, strewn behind it
    row_spacing: float | None = None  # metres, of a row of poles on its line


@dataclass(frozen=True)
class SceneSetting:
    speed: float = 0.0
    lanes: tuple[Lane, ...] = ()
    edges: tuple[Edge, ...] = ()
    curvature: float = 0.0
    mounting: float = 0.0  # the radar's azimuth on our vehicle
    manoeuvre: Manoeuvre = field(default_factory=Manoeuvre)
    junction: float | None = None  # metres ahead, with traffic across
    crossers: int = 0  # people and cyclists who move any way about the road
    crowd: int = 0  # single scatterers along the whole road, that move every which way
    crowd_width: float = 25.0  # to either side
    furniture: int = 0  # static reflectors between the edges
    loose_walls: int = 0  # that stand in any direction
    bridges: int = 0
    twins: bool = False  # beyond the first edge, real vehicles drive just where images would be
    twin_spread: float = 1.0  # scales how far they are from the place and the speed of an image
    doubles: bool = False  # real things lie just where the second trips of near ones would be
    exact_twins: bool = False  # with no error in place, and weaker; half mirror about our own axis
    texture: float = 0.3  # faint scatterers a metre, of each wall and of the road
    detail: float = 1.0  # of the vehicles; at zero, each has only its one strongest scatterer
    boxes: bool = False  # even then their sides are mirrors, and cast shadows
    shadows: float = 1.0  # scales those of the vehicles
    dullness_db: float = 0.0  # of cars as mirrors, on top of their own loss
    scale: float = 1.0  # of the roadside's and the loose things' distances: small for a room
    physics: Physics = field(default_factory=Physics)
