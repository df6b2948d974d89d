"""Pairs that a target and a wall predict, in cells that the detector took for direct paths."""
