"""Point clouds, messages, bags, array files and CSV."""
