"""Estimates and tests of single places, which need no scan."""
