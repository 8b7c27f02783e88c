"""Joins a probe to its links, against the wall clock."""
