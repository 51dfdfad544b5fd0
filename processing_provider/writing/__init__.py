"""Layers and files out. A run changes nothing but its outputs, and a failed run not even those."""
