"""Where the probe is, which way it points, and what is there."""
