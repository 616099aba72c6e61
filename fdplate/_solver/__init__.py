"""Sparse systems and the ways to solve them."""
