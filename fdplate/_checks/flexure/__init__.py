"""The checks in bending, of slabs and of beams."""
