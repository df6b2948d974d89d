"""The paper's experiments, and scene scores."""
