"""Layout, calibration and other settings files, as people save them."""
