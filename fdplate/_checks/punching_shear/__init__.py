"""The checks in punching, and the parts of the slab that they cover."""
