"""The ground station's half. It knows only what came down the wire."""
