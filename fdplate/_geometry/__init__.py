"""The model as geometry: the slab, its lines, its footprints and its corners."""
