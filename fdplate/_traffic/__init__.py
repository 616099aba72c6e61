"""The worst position of a moving load, from what a unit of pressure on each tile of its road gives."""
