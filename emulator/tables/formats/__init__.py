"""Recognises a file by its content, and parses each format into tables of labelled columns."""
