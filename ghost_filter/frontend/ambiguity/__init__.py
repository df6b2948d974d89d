"""The Doppler ambiguity: which of the velocities that look alike each echo has."""
