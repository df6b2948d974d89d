"""Remove multipath ghosts from automotive MIMO radar."""

from pkgutil import extend_path

# The generated ghost_filter.msg lives in the ROS workspace, not beside these sources.
__path__ = extend_path(__path__, __name__)

from ghost_filter.cells import Cells
from ghost_filter.detection.detector import Detector
from ghost_filter.errors import GhostFilterError
from ghost_filter.layout import Layout
from ghost_filter.odometry import Odometry
from ghost_filter.paths import Result
from ghost_filter.pipeline import Pipeline
from ghost_filter.point_filter import PointFilter
from ghost_filter.points import Scan
from ghost_filter.radar import RadarFilter
from ghost_filter.settings.layout_file import load_layout

__all__ = [
    "Cells",
    "Detector",
    "GhostFilterError",
    "Layout",
    "Odometry",
    "Pipeline",
    "PointFilter",
    "RadarFilter",
    "Result",
    "Scan",
    "load_layout",
]
