"""Solving, and what follows from a solution: fields, reactions and their errors."""
