"""Fits the impedance model to sweeps. docs/receiver.md describes the method."""
