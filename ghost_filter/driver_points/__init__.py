"""A driver's own detections: pairing, matching, filtering."""
