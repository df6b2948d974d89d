"""TI's files that set up a radar: .cfg, and mmWave Studio's .lua and .mmwave.json."""
