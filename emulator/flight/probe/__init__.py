"""The instrument: a state machine on simulated time, with no I/O."""
