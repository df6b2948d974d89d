"""The mirror rule: a target, its pair and its image within one frame."""
