"""The loops that join a probe or a receiver to links, against the wall clock."""
