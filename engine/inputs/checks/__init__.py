"""Faults that real data have, each known by its shape."""
