"""Finite-difference analysis of thin plates."""
