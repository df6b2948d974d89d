"""What cells and frames say together."""
