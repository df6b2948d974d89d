"""The radar's own motion, from the Doppler of static objects and from odometry."""

from ghost_filter.scene.motion.candidates import velocity_of_scan
from ghost_filter.scene.motion.doppler import AZIMUTH_ERROR, Velocity, is_static
from ghost_filter.scene.motion.own_motion import Motion, OwnMotion

__all__ = ["AZIMUTH_ERROR", "Motion", "OwnMotion", "Velocity", "is_static", "velocity_of_scan"]
