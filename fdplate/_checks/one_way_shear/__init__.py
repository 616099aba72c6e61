"""The checks in one-way shear, on sections all over the slab."""
