"""The slab as an engineer sets it out: its members, strips, spans and bays."""
