"""Every decision about a cell or a frame."""
