"""Realistic traffic. Places and velocities in the road's plane are complex numbers, x + jy."""
