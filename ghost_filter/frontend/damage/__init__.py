"""Damage to the samples that can be mended, so that it makes no points."""
