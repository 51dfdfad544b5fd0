"""Small helpers that every part of the engine may use."""
