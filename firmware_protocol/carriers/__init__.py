"""The vehicle's frames, in which the probe's packets reach the ground. Bytes in, bytes out."""
