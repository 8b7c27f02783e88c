"""Sweeps in, estimates out. It knows only what came down the wire, and does no I/O."""
