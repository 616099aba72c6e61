"""Solving: the load cases on a pair of grids, the estimate of their error, and refinement."""
