"""From solved unknowns to moments, reactions and their errors."""
