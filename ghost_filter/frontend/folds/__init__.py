"""The Doppler ambiguity of TDM: which fold each echo is in."""
