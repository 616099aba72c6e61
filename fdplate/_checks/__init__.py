"""The design values of a slab, checked against a code."""
