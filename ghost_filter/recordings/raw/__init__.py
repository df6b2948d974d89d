"""Captures of raw samples."""
