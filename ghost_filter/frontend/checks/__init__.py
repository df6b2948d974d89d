"""What the samples say against the settings that they are read with."""
