"""Evidence in; a probability, a verdict and a cause out."""

from ghost_filter.judge.verdicts import MAX_GHOST_PROBABILITY, Judge

__all__ = ["MAX_GHOST_PROBABILITY", "Judge"]
