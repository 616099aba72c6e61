"""The left-hand side: the terms of the slab, its beams, its supports and its joints."""
