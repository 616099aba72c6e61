"""Drawings. A `Picture` is described once, and written as SVG, as DXF or onto matplotlib's axes."""
