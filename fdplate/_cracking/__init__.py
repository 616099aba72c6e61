"""Deflections of a slab and its beams once they have cracked, crept and shrunk."""
