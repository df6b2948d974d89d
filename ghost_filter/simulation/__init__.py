"""Cells, raw frames and road scenes with known answers."""
