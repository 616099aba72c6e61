"""The bars and links of a slab and its beams: what is needed, what is chosen, and the schedule of all."""
