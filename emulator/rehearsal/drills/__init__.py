"""Drills: flights in which things go wrong, and the grading of the operator who flies them."""
