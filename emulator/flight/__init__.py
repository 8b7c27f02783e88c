"""The instrument's half: the flight, the probe, and the sending of its packets."""
