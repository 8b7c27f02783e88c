"""Holds estimates against the truth."""
