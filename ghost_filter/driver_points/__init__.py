"""A driver's own detections: reading them, and filtering them with cells or alone."""
