"""Joins the receiver to its links, sends commands, and writes records."""
