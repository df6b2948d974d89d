"""The road, and the walls along it."""
