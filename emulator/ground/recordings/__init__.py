"""Reads, lists and replays recordings."""
