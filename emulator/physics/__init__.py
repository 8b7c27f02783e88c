"""Permittivity, antenna impedance and the front-end circuit: pure functions on arrays."""
