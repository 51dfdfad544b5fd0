"""Putting files on disk whole or not at all, and never over an input."""
