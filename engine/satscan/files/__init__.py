"""The formats of SaTScan's data files: text, dBase and shapefiles."""
