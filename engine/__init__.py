"""All that needs no QGIS: reading and checking tables, the statistics, result tables and the report."""

__version__ = "1.0.0"
