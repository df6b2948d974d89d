"""Evidence in; a probability, a verdict and a cause out."""

MAX_GHOST_PROBABILITY = 0.7  # the default threshold
