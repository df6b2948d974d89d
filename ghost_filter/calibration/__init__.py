"""Channel gains, and checks of a layout."""
