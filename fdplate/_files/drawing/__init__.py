"""Drawings: DXF files with an entry for each shape. Inside, points are complex numbers in metres."""
