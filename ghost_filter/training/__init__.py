"""Labelled drives to a model file. The node never imports this."""
