"""Cells in NumPy and MATLAB files."""
