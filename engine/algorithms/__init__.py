"""A file for each algorithm: what it takes, how it runs, and what it gives.

The plugin must load without NumPy, so these files import what needs it only inside their functions.
"""
